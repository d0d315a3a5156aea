"""A row of a family's `fields.csv`: which neutral fields it carries, and where."""

from pydantic import BaseModel, ConfigDict


class CarriedField(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    field: str
    """A neutral path: `point.floor`, a whole `site.address`, or just `site.owner.name`."""
    wire: str
    """Where the format keeps it."""
    formats: str = ""
    """The formats that do, separated by spaces; empty for the whole family."""

    def applies_to(self, format_name: str) -> bool:
        return not self.formats or format_name in self.formats.split()
