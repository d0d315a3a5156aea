"""Each source and sink works in a thread of its own, so that none holds up another."""

import hashlib
import logging
import random
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from gateway.config import Config
from gateway.errors import GatewayError
from gateway.relay.store import Store, StoreError
from gateway.relay.store.peers import PeerRow, TakenOver, Tenure

STANDBY_POLL = 0.5
FIRST_BACKOFF = 1.0
LONGEST_RETRY_AFTER = 3600

log = logging.getLogger("gateway.relay")


@dataclass(frozen=True)
class Shared:
    """What all parts of one running relay have in common."""

    config: Config
    store: Store
    stop: threading.Event = field(default_factory=threading.Event)


class Backoff:
    def __init__(self, longest: float) -> None:
        self._longest, self.failures = longest, 0

    def reset(self) -> None:
        self.failures = 0

    def after(self, error: Exception) -> float:
        """The seconds to wait: doubling, spread a little, and as long as the peer asks."""
        pause = min(FIRST_BACKOFF * 2.0 ** min(self.failures, 20), self._longest)
        self.failures += 1
        asked: float = min(getattr(error, "retry_after", 0), LONGEST_RETRY_AFTER)
        return max(pause * random.uniform(0.75, 1), asked)


class Job(ABC):
    def __init__(self, shared: Shared, row: PeerRow, longest_backoff: float) -> None:
        self.shared, self.store, self.row = shared, shared.store, row
        self._backoff = Backoff(longest_backoff)

    @abstractmethod
    def cycle(self, tenure: Tenure, *, once: bool) -> float:
        """Do what is due, and return the seconds until the next cycle."""

    @abstractmethod
    def check(self) -> str:
        """Try the connection without changing anything, and say what was found."""

    def close(self) -> None:  # noqa: B027 (not every job has a connection)
        """Release connections and files."""

    def run(self) -> None:
        """Work, or stand by while another replica does, until the relay stops."""
        stop, tenure = self.shared.stop, None
        while not stop.is_set():
            try:
                tenure = tenure or Tenure.take(self.store, self.row)
                pause = self.cycle(tenure, once=False) if tenure else STANDBY_POLL
                self._backoff.reset()
            except Exception as error:
                if tenure and isinstance(error, StoreError | TakenOver):
                    tenure.release()
                    tenure = None
                if not stop.is_set():
                    self.note_failure(error)
                pause = self._backoff.after(error)
            stop.wait(pause)
        if tenure:
            tenure.release()

    def run_once(self) -> str | None:
        """One cycle. Return what went wrong, if anything did."""
        tenure = Tenure.take(self.store, self.row)
        if tenure is None:
            log.info("another relay is at work here", extra={"fields": self._fields()})
            return None
        try:
            self.cycle(tenure, once=True)
        except Exception as error:
            return self.note_failure(error)
        finally:
            tenure.release()
        return None

    def note_failure(self, error: Exception) -> str:
        foreseen = isinstance(error, GatewayError | OSError)
        message = str(error) if foreseen else f"a fault in evgateway ({type(error).__name__})"
        fields = self._fields() | {"cause": message}
        log.warning("failed", extra={"fields": fields}, exc_info=None if foreseen else error)
        with suppress(StoreError):
            self.row.note_failure(self.store, message)
        return message

    def note_success(self, **values: object) -> None:
        self.row.note(self.store, succeeded_at=time.time(), **values)

    def _fields(self) -> dict[str, str]:
        return {self.row.role: self.row.name}


def each(*steps: Callable[[], None]) -> None:
    """Run every step although one fails, and then raise a failure."""
    failures = []
    for step in steps:
        try:
            step()
        except (StoreError, TakenOver):
            raise
        except GatewayError as error:
            failures.append(error)
    if failures:
        # If any request may have got through, that matters most.
        raise max(failures, key=lambda error: getattr(error, "in_doubt", False))


def fingerprint(*parts: object) -> str:
    """Tells whether settings are the same as those under which something was stored."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
