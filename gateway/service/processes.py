"""Runs large jobs in other processes. A thread would share the interpreter lock with the loop."""

import asyncio
import gc
import logging
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import anyio
from anyio import to_process

from gateway.config.service import ServiceSettings
from gateway.errors import GatewayError
from gateway.service.jobs import Answer, Job
from gateway.service.logs import error_fields
from gateway.service.problems import UNEXPECTED, Problem, as_problem, no_room

_RETRY = {"retry-after": "5"}
_NICENESS = 5
_log = logging.getLogger("gateway.service")


class Processes:
    def __init__(self, settings: ServiceSettings) -> None:
        self._seconds = settings.job_seconds
        self._capacity = settings.max_jobs + settings.max_waiting
        self._turns = asyncio.Semaphore(settings.max_jobs)
        self._pool_size = anyio.CapacityLimiter(settings.max_jobs)
        self._admitted = 0

    @contextmanager
    def admission(self) -> Iterator[None]:
        """Held from the upload to the download, which bounds the disk that is in use too."""
        if self._admitted >= self._capacity:
            detail = f"the server is at its limit of {self._capacity} large requests at once"
            raise Problem(503, detail, _RETRY)
        self._admitted += 1
        try:
            yield
        finally:
            self._admitted -= 1

    async def run(self, job: Job, body: Path, result: Path) -> Answer:
        """Cancelling this ends the job's process."""
        try:
            async with self._turns, asyncio.timeout(self._seconds):
                outcome = await to_process.run_sync(
                    _in_process, job, body, result, cancellable=True, limiter=self._pool_size
                )
        except TimeoutError:
            detail = f"body: the work took longer than the limit of {self._seconds:g} s"
            raise Problem(413, detail) from None
        except anyio.BrokenWorkerProcess:
            _log.error("a job's process ended early")
            raise Problem(503, "the job's process ended, perhaps out of memory", _RETRY) from None
        if isinstance(outcome, Answer):
            return outcome
        _log.error("unexpected error", extra={"fields": outcome})
        raise Problem(500, UNEXPECTED)


def _in_process(job: Job, body: Path, result: Path) -> Answer | dict[str, Any]:
    """The answer, or what to log of an unexpected error, whose stack pickling would lose."""
    _prepare_process()
    try:
        with body.open("rb") as source, result.open("wb") as target:
            return job.run(source, target)
    except (Problem, GatewayError) as error:
        raise as_problem(error) from None
    except OSError as error:
        raise no_room(error) from None
    except Exception as error:
        return error_fields(error)


@cache
def _prepare_process() -> None:
    # Ctrl-C and systemd signal every process. This one ends when the server has no more for it.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    # Records are freed by reference counts; frequent collections would only walk live data.
    gc.set_threshold(50_000, 20, 100)
