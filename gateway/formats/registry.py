"""The installed formats."""

import warnings
from functools import cache
from importlib.metadata import entry_points

from gateway.errors import UsageError
from gateway.formats.protocol import Family, Format

GROUP = "evgateway.formats"


@cache
def families() -> tuple[Family, ...]:
    found = []
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: entry.name):
        try:
            family = entry.load()
            if not isinstance(family, Family):
                raise TypeError("it is not a gateway.plugin.Family")
        except Exception as error:
            # One broken plugin must not take the other formats with it.
            warnings.warn(f"the format plugin {entry.name} is skipped: {error}", stacklevel=1)
        else:
            found.append(family)
    return tuple(found)


def formats() -> list[Format]:
    return [one for family in families() for one in family.formats]


@cache
def find(name: str) -> tuple[Family, Format]:
    for family in families():
        for one in family.formats:
            if name.lower() in (one.name, *one.aliases):
                return family, one
    names = ", ".join(one.name for one in formats())
    raise UsageError(f"there is no format {name!r}; the formats are {names}")
