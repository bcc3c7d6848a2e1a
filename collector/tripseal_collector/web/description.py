"""OpenAPI for bodies that msgspec reads and writes, of which FastAPI knows nothing."""

from collections.abc import Callable, Iterable
from pkgutil import resolve_name
from typing import Any

import msgspec
from fastapi import FastAPI

from tripseal_protocol.messages import Problem

SCHEMAS = "#/components/schemas/"
_TYPE = "x-python-type"  # stands for a schema until `describe` puts that in


def json_content(kinds: Iterable[type]) -> dict[str, Any]:
    """A body that is one of these types, each a class at the top of its module."""
    options = [{_TYPE: f"{kind.__module__}:{kind.__qualname__}"} for kind in kinds]
    return {
        "content": {"application/json": {"schema": options[0] if len(options) == 1 else {"anyOf": options}}}
    }


def file_content(*media_types: str) -> dict[str, Any]:
    return {"content": {each: {"schema": {"type": "string", "format": "binary"}} for each in media_types}}


def request_body(content: dict[str, Any]) -> dict[str, Any]:
    """For a route's `openapi_extra`."""
    return {"requestBody": {"required": True, **content}}


PROBLEMS: dict[int | str, dict[str, Any]] = {
    "4XX": {"description": "The request is refused, for the reason given", **json_content([Problem])},
    503: {"description": "Try again after Retry-After", **json_content([Problem])},
}


def describe(app: FastAPI) -> None:
    """Gives the app a description with every type's schema. It is built when first asked for."""
    outline = app.openapi
    built: dict[str, Any] = {}

    def openapi() -> dict[str, Any]:
        if not built:
            built.update(_completed(outline()))
        return built

    vars(app)["openapi"] = openapi


def _completed(document: dict[str, Any]) -> dict[str, Any]:
    references: dict[str, Any] = {}
    _rewritten(document, _TYPE, lambda name, _: references.setdefault(name, {}))
    found, schemas = msgspec.json.schema_components(map(resolve_name, references), ref_template="{name}")
    references = dict(zip(references, found, strict=True))
    names = _public_names(schemas)
    document = _rewritten(document, _TYPE, lambda name, _: references[name])
    components = document.setdefault("components", {}).setdefault("schemas", {})
    components.update({names[name]: schema for name, schema in schemas.items()})
    document = _rewritten(
        document, "$ref", lambda name, own: own | {"$ref": SCHEMAS + names[name]} if name in names else own
    )
    return dict(_rewritten(document, "pattern", _portable))


def _public_names(names: Iterable[str]) -> dict[str, str]:
    """msgspec tells two types of one name apart by their modules' paths. Here, the package will do."""
    public: dict[str, str] = {}
    for name in sorted(names, key=lambda name: ("." in name, name)):
        parts = name.split(".")
        short = (
            parts[-1] if len(parts) < 3 or parts[0] == "tripseal_protocol" else parts[1].title() + parts[-1]
        )
        public[name] = name if short in public.values() else short
    return public


def _portable(pattern: str, schema: dict[str, Any]) -> dict[str, Any]:
    """JSON Schema's patterns are JavaScript's, which lack Python's anchors."""
    return schema | {"pattern": pattern.replace(r"\A", "^").replace(r"\Z", "$")}


def _rewritten(part: Any, key: str, change: Callable[[str, dict[str, Any]], Any]) -> Any:
    """A copy, with each object that has text under `key` changed."""
    if isinstance(part, list):
        return [_rewritten(each, key, change) for each in part]
    if not isinstance(part, dict):
        return part
    if isinstance(part.get(key), str):
        return change(part[key], part)
    return {name: _rewritten(each, key, change) for name, each in part.items()}
