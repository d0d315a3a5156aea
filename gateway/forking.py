"""Spreads tasks over forked processes, and gives their results in order."""

import os
import signal
import sys
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from itertools import cycle, islice
from typing import TYPE_CHECKING, Any, TypeVar

from gateway.errors import GatewayError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Task = TypeVar("Task")
Result = TypeVar("Result")

CAN_FORK = hasattr(os, "fork")
# The most that Linux gives by default. It lets a worker run ahead of a slower one.
_PIPE_BYTES = 1 << 20


def forked(
    tasks: Iterable[Task], work: Callable[[Task, int], Result], jobs: int
) -> Generator[Result, None, None]:
    """`work(task, worker)` for each task, which must not give None. Close it to end the workers.

    Each worker walks its own copy of `tasks` and takes its share, so tasks need no pickling.
    """
    import multiprocessing

    forking = multiprocessing.get_context("fork")
    pipes: list[Connection] = []
    workers = []
    try:
        for number in range(jobs):
            receiver, sender = forking.Pipe(duplex=False)
            _widen(receiver)
            pipes.append(receiver)
            share = (work(task, number) for task in islice(tasks, number, None, jobs))
            worker = forking.Process(target=_send_all, args=(share, sender, pipes), daemon=True)
            worker.start()
            workers.append(worker)
            sender.close()
        for pipe in cycle(pipes):
            result = _received(pipe)
            if result is None:
                return
            yield result
    finally:
        for worker in workers:
            worker.kill()
            worker.join()
        for pipe in pipes:
            pipe.close()


def _widen(pipe: "Connection") -> None:
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def _received(pipe: "Connection") -> Any:
    try:
        result = pipe.recv()
    except (EOFError, OSError):
        raise GatewayError("a worker process was killed, perhaps for lack of memory") from None
    if isinstance(result, Exception):
        raise result
    return result


def _send_all(results: Iterable[object], out: "Connection", inherited: list["Connection"]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # With no reader left in any worker, the parent's death ends each at its next send.
    for pipe in inherited:
        pipe.close()
    try:
        for result in results:
            out.send(result)
        out.send(None)
    except BrokenPipeError:
        pass
    except Exception as error:
        out.send(error)
