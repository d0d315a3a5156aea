"""`convert --validate`."""

from gateway import pipeline
from gateway.cli.validate import describe
from gateway.documents.shelf import append, spool_file
from gateway.validation import validate


def check_output(finished: pipeline.Output) -> None:
    """Refuse an output that its publisher's schema does not accept."""
    with spool_file() as copy:
        for chunk in finished.chunks():
            append(copy, chunk)
        copy.seek(0)
        verdicts = validate([("the output", copy)], format_name=finished.format.name)
    lines = [line for verdict in verdicts if verdict.schema_errors for line in describe(verdict)]
    if lines:
        raise pipeline.RefusedError("\n".join(lines), finished.report)
