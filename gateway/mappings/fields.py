"""A row of a family's `fields.csv`: which neutral fields it carries, and where."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CarriedField:
    field: str
    """A neutral path: `point.floor`, a whole `site.address`, or just `site.owner.name`."""
    wire: str
    """Where the format keeps it."""
    formats: str = ""
    """The formats that do, separated by spaces; empty for the whole family."""

    def applies_to(self, format_name: str) -> bool:
        return not self.formats or format_name in self.formats.split()
