"""Loads the publishers' JSON Schemas, and finds the part that governs one record."""

import json
import re
from functools import cache, lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import urldefrag, urljoin

import jsonschema_rs
import yaml

Steps = tuple[str | int, ...]

# References resolve against this made-up origin and are read from disk: nothing is fetched.
_ORIGIN = "https://pinned.invalid/"


class _CoreLoader(yaml.SafeLoader):
    """OpenAPI is YAML 1.2, in which `on` and `2020-01-01` are text; PyYAML speaks 1.1."""

    yaml_implicit_resolvers = {}  # noqa: RUF012


for _tag, _pattern in {
    "null": "null|~|",
    "bool": "true|false",
    "int": r"-?(0|[1-9]\d*)",
    "float": r"-?\d+\.\d+",
}.items():
    _CoreLoader.add_implicit_resolver(
        f"tag:yaml.org,2002:{_tag}", re.compile(f"(?:{_pattern})$"), None
    )


def validator(folder: Path, reference: str, steps: Steps = ()) -> jsonschema_rs.Validator | None:
    """For what lies at `steps` below the schema `reference`; None if the schema does not say."""
    pattern = tuple(step if isinstance(step, str) else 0 for step in steps)
    uri = _descend(folder, _ORIGIN + reference, pattern)
    return None if uri is None else _compiled(folder, uri)


@lru_cache(maxsize=256)
def _descend(folder: Path, uri: str, steps: Steps) -> str | None:
    for step in steps:
        while "$ref" in (schema := _schema_at(folder, uri)):
            uri = urljoin(uri, schema["$ref"])
        if isinstance(step, int) and "items" in schema:
            pointer = "/items"
        elif step in schema.get("properties", ()):
            pointer = f"/properties/{step}"
        else:
            return None
        uri += pointer if "#" in uri else f"#{pointer}"
    return uri


def _schema_at(folder: Path, uri: str) -> Any:
    file, pointer = urldefrag(uri)
    schema = _file(folder, file)
    for key in pointer.split("/")[1:]:
        schema = schema[key]
    return schema


@cache
def _compiled(folder: Path, uri: str) -> jsonschema_rs.Validator:
    return jsonschema_rs.Draft202012Validator(
        {"$ref": uri}, retriever=lambda file: _file(folder, file), validate_formats=True
    )


@cache
def _file(folder: Path, uri: str) -> Any:
    text = (folder / uri.removeprefix(_ORIGIN)).read_text(encoding="utf-8-sig")
    return (
        json.loads(text) if uri.endswith(".json") else _from_openapi(yaml.load(text, _CoreLoader))
    )


def _from_openapi(node: Any) -> Any:
    """Keys become text, and an OpenEnum of OCPI allows values beyond those it lists."""
    if not isinstance(node, dict):
        return node
    if node.get("format") == "open-enum":
        node.pop("enum", None)
    return {str(key): _from_openapi(child) for key, child in node.items()}
