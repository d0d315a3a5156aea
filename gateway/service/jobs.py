"""The work behind each route. A job can be pickled, and so run here or in another process."""

import os
from abc import ABC, abstractmethod
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from tempfile import SpooledTemporaryFile
from typing import IO, ClassVar, NamedTuple

import msgspec

from gateway import pipeline, validation
from gateway.afir import audit
from gateway.afir.page import audit_page
from gateway.context import Options
from gateway.documents.limits import MIB
from gateway.findings import Code, Report
from gateway.findings.report import Points
from gateway.service.parameters import FILE_OPTIONS, ConvertParameters
from gateway.service.parts import Packing, Parts, parts_of
from gateway.service.problems import Problem

JSON = "application/json"
HTML = "text/html; charset=utf-8"
JSON_LINES = "application/jsonl"

# The audit page has inline style and nothing else; this holds even if its escaping should fail.
_INERT = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"


class Counts(NamedTuple):
    points: Points
    findings: dict[Code, int]


@dataclass(slots=True)
class Answer:
    """All of a response but its body."""

    media_type: str
    headers: dict[str, str] = field(default_factory=dict)
    counts: Counts | None = None


@dataclass
class Validation:
    valid: bool
    documents: list[validation.Verdict]


@dataclass(frozen=True)
class Job(ABC):
    packing: Packing
    options: Options

    file_options: ClassVar[tuple[str, ...]] = ()

    def run(self, body: IO[bytes], result: IO[bytes]) -> Answer:
        """Writes the whole response body before it returns, so no answer is ever half one."""
        with ExitStack() as stack:
            try:
                return self._work(parts_of(body, self.packing, self.file_options, stack), result)
            except pipeline.RefusedError as refusal:
                members = {"report": msgspec.to_builtins(refusal.report)}
                raise Problem(
                    422, str(refusal), _refusal_headers(refusal.report), members
                ) from None
            except validation.SchemasMissingError as error:
                raise Problem(424, f"on this server, {error}") from None

    @abstractmethod
    def _work(self, parts: Parts, result: IO[bytes]) -> Answer: ...

    def _options_with(self, parts: Parts) -> Options:
        if not parts.options:
            return self.options
        return replace(self.options, **parts.options)  # type: ignore[arg-type]


@dataclass(frozen=True)
class ConvertJob(Job):
    to: str
    parameters: ConvertParameters

    file_options = tuple(FILE_OPTIONS)

    def _work(self, parts: Parts, result: IO[bytes]) -> Answer:
        with pipeline.convert(parts.inputs, self.to, self._options_with(parts)) as output:
            if self.parameters.validated:
                self._validate(output)
            counts = Counts(output.tally.points, output.tally.counts())
            by_name = {code.name: count for code, count in counts.findings.items()}
            headers = {
                "evgateway-source-format": ", ".join(dict.fromkeys(output.source_formats)),
                "evgateway-format": output.format.name,
                "evgateway-kind": output.kind,
                **_count_headers(counts.points, by_name),
            }
            if self.parameters.to.lower() == "datex":
                headers["vary"] = "Accept"
            return Answer(self._write(output, result), headers, counts)

    def _write(self, output: pipeline.Output, result: IO[bytes]) -> str:
        if self.parameters.report == "only":
            result.write(output.report.to_json())
            return JSON
        if self.parameters.report == "attach":
            return _write_both(output, result)
        return _write_document(output, result)

    def _validate(self, output: pipeline.Output) -> None:
        with SpooledTemporaryFile(MIB) as copy:
            _write_document(output, copy)
            copy.seek(0)
            [verdict] = validation.validate([("result", copy)], format_name=output.format.name)
        if verdict.schema_errors:
            detail = f"the result is not valid {verdict.format}, so it is withheld"
            raise Problem(422, detail, members={"verdict": msgspec.to_builtins(verdict)})


def _write_document(output: pipeline.Output, result: IO[bytes]) -> str:
    count = 0
    for part in output.parts():
        count += 1
        for chunk in part.chunks:
            result.write(chunk)
    return _media_type(output, count)


def _media_type(output: pipeline.Output, documents: int) -> str:
    """OICP push messages, one for each operator, come one to a line."""
    media_type = output.format.media_type
    return JSON_LINES if documents != 1 and media_type == JSON else media_type


def _write_both(output: pipeline.Output, result: IO[bytes]) -> str:
    boundary = os.urandom(16).hex()

    def begin(name: str, extension: str, media_type: str) -> None:
        disposition = f'form-data; name="{name}"; filename="{name}{extension}"'
        lines = (
            f"--{boundary}",
            f"Content-Disposition: {disposition}",
            f"Content-Type: {media_type}",
        )
        result.write("\r\n".join((*lines, "", "")).encode())

    begin("report", ".json", JSON)
    result.write(output.report.to_json() + b"\r\n")
    begin("document", output.format.extension, _media_type(output, len(list(output.parts()))))
    _write_document(output, result)
    result.write(f"\r\n--{boundary}--\r\n".encode())
    return f"multipart/form-data; boundary={boundary}"


def _refusal_headers(report: Report) -> dict[str, str]:
    by_code: Counter[str] = Counter()
    for finding in report.findings:
        by_code[finding.code] += finding.count
    return _count_headers(report.points, by_code)


def _count_headers(points: Points, by_code: dict[str, int]) -> dict[str, str]:
    findings = [f"{code}={count}" for code, count in sorted(by_code.items())]
    return {
        "evgateway-points-read": str(points.read),
        "evgateway-points-written": str(points.written),
        "evgateway-points-withheld": str(points.withheld),
        "evgateway-points-rejected": str(points.rejected),
        "evgateway-findings": ", ".join(findings),
    }


@dataclass(frozen=True)
class ValidateJob(Job):
    def _work(self, parts: Parts, result: IO[bytes]) -> Answer:
        verdicts = validation.validate(
            parts.inputs, format_name=self.options.source_format, limits=self.options.limits
        )
        result.write(msgspec.json.encode(Validation(all(one.valid for one in verdicts), verdicts)))
        return Answer(JSON)


@dataclass(frozen=True)
class AuditJob(Job):
    as_page: bool

    file_options = ("facts",)

    def _work(self, parts: Parts, result: IO[bytes]) -> Answer:
        outcome = audit(parts.inputs, self._options_with(parts))
        headers = {"vary": "Accept", "evgateway-verdict": outcome.verdict}
        if self.as_page:
            result.write(audit_page(outcome, "the request").encode())
            return Answer(HTML, headers | {"content-security-policy": _INERT})
        result.write(outcome.to_json())
        return Answer(JSON, headers)
