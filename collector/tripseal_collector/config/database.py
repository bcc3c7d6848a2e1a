"""Changing which database tripseal.toml names, and nothing else in it."""

import tomlkit


def with_database(text: str, url: str | None) -> str:
    """With None, the setting is removed."""
    document = tomlkit.parse(text)
    if url:
        document.setdefault("collector", tomlkit.table())["database"] = url
    else:
        document.get("collector", {}).pop("database", None)
    return document.as_string()
