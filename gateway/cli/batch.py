"""`evgateway convert DIR -o OUTDIR`: each file by itself."""

import hashlib
import multiprocessing
import os
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Literal

import click
import msgspec

from gateway import pipeline
from gateway.cli.summary import table_lines
from gateway.context import Options
from gateway.documents.opening import files_in
from gateway.errors import GatewayError, UsageError
from gateway.findings import Points, Report
from gateway.findings.tally import shown
from gateway.pipeline.output import replace_file

# Beside the outputs: for each input, what it and the options were when it was converted.
STATE = ".evgateway-batch"
_PACKING_SUFFIXES = (".gz", ".zip")


@dataclass
class Outcome:
    input: str
    result: Literal["converted", "up to date", "failed"]
    outputs: list[str] = field(default_factory=list)
    report: Report | None = None
    error: str | None = None
    fingerprint: str | None = None


@dataclass(frozen=True)
class Batch:
    to: str
    options: Options
    folder: Path
    validate: bool
    resume: bool

    def run(self, inputs: list[Path], report: Path | None) -> int:
        """Convert, print the table of results, and return the exit status."""
        if report and report.suffix.lower() in (".html", ".htm"):
            raise UsageError("a batch's report is JSON; the page is made for one conversion")
        outcomes = list(self._outcomes(self._planned(inputs)))
        click.echo("\n".join(_table(outcomes)), err=True)
        if report:
            files = [replace(outcome, fingerprint=None) for outcome in outcomes]
            text = msgspec.json.format(msgspec.json.encode({"files": files}))
            replace_file(report, [text, b"\n"])
        if all(outcome.result == "failed" for outcome in outcomes):
            return 1
        flawed = (o.error or (o.report and o.report.having("rejected")) for o in outcomes)
        return 3 if any(flawed) else 0

    def _planned(self, inputs: list[Path]) -> list[tuple[Path, Path]]:
        """Each file, with its output's path in the folder, less the extension."""
        target = self.folder.resolve()
        found: list[tuple[Path, Path]] = []
        for given in inputs:
            if target == (given if given.is_dir() else given.parent).resolve():
                raise UsageError(f"outputs would replace inputs in {self.folder}; choose another")
            if not given.is_dir():
                found.append((given, Path(given.name)))
                continue
            holds_target = target.is_relative_to(given.resolve())
            found += [
                (file, file.relative_to(given))
                for file in files_in(given)
                if not (holds_target and file.resolve().is_relative_to(target))
            ]
        if not found:
            raise GatewayError(f"{inputs[0]}: the folder holds no files")
        # a.json and a.xml would both become a, so such files keep their whole names.
        stems = Counter(str(_stem(name)).lower() for _, name in found)
        plan = [(f, n if stems[str(_stem(n)).lower()] > 1 else _stem(n)) for f, n in found]
        name, count = Counter(name for _, name in plan).most_common(1)[0]
        if count > 1:
            raise UsageError(f"several inputs would be written as {name}; convert them apart")
        return plan

    def _outcomes(self, plan: list[tuple[Path, Path]]) -> Iterator[Outcome]:
        jobs = min(self.options.jobs, len(plan))
        if jobs == 1 or "fork" not in multiprocessing.get_all_start_methods():
            yield from map(self._converted, plan)
            return
        one_job_each = replace(self, options=replace(self.options, jobs=1))
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"))
        try:
            yield from pool.map(one_job_each._converted, plan)
        except BrokenProcessPool:
            raise GatewayError("a worker process was killed; go on with --resume") from None
        finally:
            pool.shutdown(cancel_futures=True)

    def _converted(self, task: tuple[Path, Path]) -> Outcome:
        file, name = task
        state = self.folder / STATE / hashlib.sha256(os.fsencode(name)).hexdigest()[:32]
        fingerprint = self._fingerprint(file)
        if self.resume and (earlier := self._still_good(state, fingerprint)):
            return replace(earlier, result="up to date")
        outcome = Outcome(_printable(file), "failed")
        try:
            with pipeline.convert([file], self.to, self.options) as finished:
                if self.validate:
                    from gateway.cli.checking import check_output

                    check_output(finished)
                paths = finished.save_in(self.folder / name.parent, name.name)
            outputs = [_printable(path.relative_to(self.folder)) for path in paths]
            outcome = Outcome(
                outcome.input, "converted", outputs, finished.report, None, fingerprint
            )
            replace_file(state, [msgspec.json.encode(outcome)])
        except GatewayError as error:
            outcome.error = _printable(error)
            outcome.report = getattr(error, "report", outcome.report)
        return outcome

    def _still_good(self, state: Path, fingerprint: str) -> Outcome | None:
        try:
            earlier = msgspec.json.decode(state.read_bytes(), type=Outcome)
        except (OSError, msgspec.DecodeError):
            return None
        present = all((self.folder / output).is_file() for output in earlier.outputs)
        return earlier if present and earlier.fingerprint == fingerprint else None

    def _fingerprint(self, file: Path) -> str:
        options = self.options
        others = (options.table, options.since, options.facts, options.mappings)
        paths = [file, *(Path(one) for one in others if isinstance(one, str | Path))]
        files = [one for path in paths for one in (files_in(path) if path.is_dir() else [path])]
        stamps = [
            (stat.st_size, stat.st_mtime_ns)
            for one in files
            if one.exists() and (stat := one.stat())
        ]
        settings = (version("evgateway"), self.to, self.validate, replace(options, jobs=1))
        return hashlib.sha256(ascii((settings, stamps)).encode()).hexdigest()


def _stem(name: Path) -> Path:
    unpacked = name.with_suffix("") if name.suffix.lower() in _PACKING_SUFFIXES else name
    return unpacked.with_suffix("")


def _printable(value: object) -> str:
    """File names need not be valid UTF-8."""
    return str(value).encode(errors="replace").decode()


def _table(outcomes: list[Outcome]) -> Iterator[str]:
    rows: list[tuple[object, ...]] = [("File", "Result", "Read", "Written", "Withheld", "Rejected")]
    for outcome in outcomes:
        points = outcome.report.points if outcome.report else Points()
        written = 0 if outcome.result == "failed" else points.written
        counts = (points.read, written, points.withheld, points.rejected)
        rows.append((shown(outcome.input), outcome.result, *counts))
    yield from table_lines(rows)
    yield from (
        f"{o.input}: {o.error.removeprefix(o.input).lstrip(':, ')}" for o in outcomes if o.error
    )
    totals = Counter(outcome.result for outcome in outcomes)
    yield ", ".join(f"{count} {result}" for result, count in sorted(totals.items())) + "."
