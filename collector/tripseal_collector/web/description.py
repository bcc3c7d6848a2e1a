"""OpenAPI for bodies that msgspec reads and writes, of which FastAPI knows nothing."""

from collections.abc import Iterable
from typing import Any

import msgspec
from fastapi import FastAPI

REFERENCE = "#/components/schemas/{name}"


def json_content(kinds: Iterable[type]) -> dict[str, Any]:
    """A body that is one of these types, each of which must also be given to `describe`."""
    options = [{"$ref": REFERENCE.format(name=kind.__name__)} for kind in kinds]
    return {
        "content": {"application/json": {"schema": options[0] if len(options) == 1 else {"anyOf": options}}}
    }


def describe(app: FastAPI, kinds: Iterable[type]) -> None:
    """Adds the types' schemas to the app's description. Call it once every route is in place."""
    _, schemas = msgspec.json.schema_components(kinds, ref_template=REFERENCE)
    app.openapi().setdefault("components", {}).setdefault("schemas", {}).update(_portable(schemas))


def _portable(schema: Any) -> Any:
    """JSON Schema's patterns are JavaScript's, which lack Python's anchors."""
    if isinstance(schema, list):
        return [_portable(part) for part in schema]
    if not isinstance(schema, dict):
        return schema
    if isinstance(pattern := schema.get("pattern"), str):
        return schema | {"pattern": pattern.replace(r"\A", "^").replace(r"\Z", "$")}
    return {key: _portable(part) for key, part in schema.items()}
