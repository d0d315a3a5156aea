"""How far a sink has got. Each `seq` is a reading of the store's clock."""

from dataclasses import dataclass, field


@dataclass(slots=True, frozen=True)
class Edition:
    """A table: the static data as of `seq`, under the version `at`."""

    seq: int
    at: float


@dataclass(slots=True)
class Progress:
    settings: str = ""
    """The fingerprint of the settings under which the rest holds."""
    table_id: str = ""
    table: Edition | None = None
    """The table that the sink accepted last."""
    table_sent_at: float = 0
    former_table: Edition | None = None
    """Kept for a replica that is still serving it."""
    next_table: Edition | None = None
    next_table_due: float | None = None
    """Set once the removals in the next table have been announced."""
    table_in_doubt: bool = False
    """The sink may hold either table, so no status can be sure to match."""
    status_seq: int = 0
    status_sent_at: float = 0
    snapshot_sent_at: float = 0
    snapshot_due: bool = True
    deltas: int = 0
    """Since the last snapshot."""
    table_modified: int = 0
    status_modified: int = 0
    """For `Last-Modified`, which has whole seconds and must move with every publication."""
    operators: dict[str, str] = field(default_factory=dict)
    """For Hubject: the digest of each message that it holds, by service and operator."""

    def accept_table(self, now: float) -> None:
        self.former_table, self.table = self.table, self.next_table
        self.next_table = self.next_table_due = None
        self.table_in_doubt, self.snapshot_due, self.table_sent_at = False, True, now
        self.table_modified = max(int(now), self.table_modified + 1)
        self.status_modified = max(int(now), self.status_modified + 1)

    def accept_status(self, seq: int, now: float, *, delta: bool) -> None:
        self.status_seq, self.status_sent_at = seq, now
        self.status_modified = max(int(now), self.status_modified + 1)
        self.deltas = self.deltas + 1 if delta else 0
        if not delta:
            self.snapshot_due, self.snapshot_sent_at = False, now

    def readings(self) -> list[int]:
        """Those whose versions the store must keep."""
        return [one.seq for one in (self.former_table, self.table, self.next_table) if one]
