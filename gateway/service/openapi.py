"""The OpenAPI description, made from the parameter models, the result types and the formats."""

import json
from collections.abc import Iterable
from http import HTTPStatus
from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter

from gateway.afir import Audit
from gateway.findings import Report
from gateway.service import problems
from gateway.service.jobs import JSON, JSON_LINES, AuditJob, ConvertJob, Validation
from gateway.service.parameters import (
    FILE_OPTIONS,
    ConvertParameters,
    Parameters,
    ReadingParameters,
)
from gateway.service.routes import Formats

Json = dict[str, Any]

_BINARY = {"type": "string", "format": "binary"}
_EXAMPLES = {"to": "datex-json", "now": "2026-01-31T12:00:00Z"}
_PROBLEMS = {
    400: "A parameter or part is wrong, or the input cannot be written without a further one.",
    401: "The server has API keys, and the request has none of them.",
    406: "With to=datex, Accept allows neither JSON nor XML.",
    408: "The upload stalled.",
    413: "A limit on size, nesting, parts or time is exceeded.",
    415: "The Content-Encoding is not gzip.",
    422: "The input is unreadable, or nothing may be written; then `report` says why.",
    424: "The publishers' schemas are not installed on the server.",
    503: "Too many large requests at once. Try again after Retry-After seconds.",
    507: "The server has no room for its temporary files.",
}
_CONVERT_HEADERS = {
    "Evgateway-Source-Format": "The formats that were detected.",
    "Evgateway-Format": "The format that was written.",
    "Evgateway-Kind": "The kind that was written.",
    "Evgateway-Points-Read": "Equals written + withheld + rejected.",
    "Evgateway-Points-Written": "Points in the result.",
    "Evgateway-Points-Withheld": "Points left out on purpose.",
    "Evgateway-Points-Rejected": "Points that could not be converted.",
    "Evgateway-Findings": "The count of each finding, as code=count, code=count.",
}
_TYPES = (Report, Validation, Audit, Formats, problems.ProblemDocument)


def description(installed: Formats, location: bytes, keys_required: bool) -> Json:
    posts = _Posts(installed, json.loads(location))
    _, schemas = TypeAdapter.json_schemas(
        [(kind, "serialization", TypeAdapter(kind)) for kind in _TYPES],
        ref_template="#/components/schemas/{model}",
    )
    # The map's dots are for the audit's page, and are left out of its JSON.
    del schemas["$defs"]["Audit"]["properties"]["spots"], schemas["$defs"]["Spot"]
    schemas["$defs"]["Audit"]["required"].remove("spots")
    health = _get("health", "Say that the server is up", {JSON: {"example": {"status": "ok"}}})
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "evgateway",
            "version": version("evgateway"),
            "description": "Translates EV charging data between OICP, OCPI and DATEX II. "
            "Every request stands by itself: the server stores no feeds.",
        },
        "security": [{"bearer": []}, {"header": []}] if keys_required else [],
        "paths": {
            "/v1/convert": {"post": posts.convert()},
            "/v1/validate": {"post": posts.validate()},
            "/v1/audit": {"post": posts.audit()},
            "/v1/formats": {
                "get": _get("formats", "List the formats and profiles", _json(Formats), [401])
            },
            "/health": {"get": health | {"security": []}},
            "/metrics": {"get": _get("metrics", "Prometheus metrics", {"text/plain": {}}, [401])},
        },
        "components": {
            "schemas": schemas["$defs"],
            "securitySchemes": {
                "bearer": {"type": "http", "scheme": "bearer"},
                "header": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
            },
        },
    }


class _Posts:
    def __init__(self, installed: Formats, example: Json) -> None:
        self._formats, self._example = installed.formats, example
        readable = [one for one in self._formats if one.readable]
        self._choices = {
            "to": ["datex", *(name for one in self._formats for name in (one.name, *one.aliases))],
            "from": [name for one in readable for name in (one.name, *one.aliases)],
            "kind": [kind for one in self._formats for kind in one.kinds],
            "envelope": [envelope for one in self._formats for envelope in one.envelopes],
            "profile": installed.profiles,
        }

    def convert(self) -> Json:
        content: Json = {one.media_type: {} for one in self._formats}
        content[JSON] = {"schema": {"anyOf": [_reference(Report), {"title": "The document"}]}}
        success = {
            "description": "The whole document, the same bytes as the command line writes.",
            "headers": {
                name: {"description": text, "schema": {"type": "string"}}
                for name, text in _CONVERT_HEADERS.items()
            },
            "content": content | {JSON_LINES: {}, "multipart/form-data": {}},
        }
        operation = self._operation(ConvertParameters, ConvertJob.file_options, success, ())
        return {"operationId": "convert", "summary": "Convert a document"} | operation

    def validate(self) -> Json:
        success = {"description": "A verdict on each document.", "content": _json(Validation)}
        summary = "Check documents against their schemas, and their ids and references"
        operation = self._operation(Parameters, (), success, [406])
        return {"operationId": "validate", "summary": summary} | operation

    def audit(self) -> Json:
        success = {
            "description": "The audit, passed or not. With Accept: text/html it is a page.",
            "content": _json(Audit) | {"text/html": {}},
        }
        operation = self._operation(ReadingParameters, AuditJob.file_options, success, [406, 424])
        return {"operationId": "audit", "summary": "Audit a feed against AFIR"} | operation

    def _operation(
        self,
        model: type[Parameters],
        file_options: Iterable[str],
        success: Json,
        impossible: Iterable[int],
    ) -> Json:
        inputs = {"type": "array", "items": _BINARY, "description": "The documents to join."}
        files = {name: _BINARY | {"description": FILE_OPTIONS[name]} for name in file_options}
        form = {"type": "object", "properties": {"input": inputs, **files}, "required": ["input"]}
        example = {"summary": "One OCPI Location", "value": self._example}
        return {
            "parameters": self._parameters(model),
            "requestBody": {
                "required": True,
                "description": "A document in any readable format, plain, gzipped or zipped; or "
                "several as multipart/form-data. The format is detected from the content.",
                "content": {
                    JSON: {
                        "schema": {"type": ["object", "array"]},
                        "examples": {"location": example},
                    },
                    "application/xml": {"schema": {"type": "string"}},
                    "application/octet-stream": {"schema": _BINARY},
                    "multipart/form-data": {"schema": form},
                },
            },
            "responses": {"200": success} | _problems(sorted(_PROBLEMS.keys() - set(impossible))),
        }

    def _parameters(self, model: type[Parameters]) -> list[Json]:
        described = model.model_json_schema()
        parameters = []
        for name, field in described["properties"].items():
            # A parameter is absent or has a value: null has no spelling in a query.
            stated = field.get("anyOf", [field])[0] | {"default": field.get("default")}
            schema = {
                key: stated[key]
                for key in ("type", "format", "enum", "default")
                if stated.get(key) is not None
            }
            if self._choices.get(name):
                schema["enum"] = list(dict.fromkeys(self._choices[name]))
            parameter = {
                "name": name,
                "in": "query",
                "required": name in described.get("required", ()),
                "description": field["description"],
                "schema": schema,
            }
            parameters.append(
                parameter | ({"example": _EXAMPLES[name]} if name in _EXAMPLES else {})
            )
        return sorted(parameters, key=lambda parameter: not parameter["required"])


def _get(name: str, summary: str, content: Json, statuses: Iterable[int] = ()) -> Json:
    responses = {"200": {"description": "OK", "content": content}} | _problems(statuses)
    return {"operationId": name, "summary": summary, "responses": responses}


def _problems(statuses: Iterable[int]) -> Json:
    def content(status: int) -> Json:
        example = problems.ProblemDocument(
            "about:blank", HTTPStatus(status).phrase, status, _PROBLEMS[status], "5f2b9c0e41d7a386"
        )
        return {"schema": _reference(problems.ProblemDocument), "example": vars(example)}

    return {
        str(status): {
            "description": _PROBLEMS[status],
            "content": {problems.MEDIA_TYPE: content(status)},
        }
        for status in statuses
    }


def _json(kind: type) -> Json:
    return {JSON: {"schema": _reference(kind)}}


def _reference(kind: type) -> Json:
    return {"$ref": f"#/components/schemas/{kind.__name__}"}
