"""A finding's declaration. The declarations themselves are in `codes/`."""

import importlib
import pkgutil
from dataclasses import dataclass
from typing import Literal

Effect = Literal[
    "rejected", "withheld", "dropped", "approximated", "assumed", "derived", "repaired"
]

EFFECTS: dict[Effect, str] = {
    "rejected": "a record could not be converted",
    "withheld": "left out on purpose",
    "dropped": "information did not reach the output",
    "approximated": "written with a meaning that is near, not the same",
    "assumed": "the target demands what nobody stated",
    "derived": "computed from other facts",
    "repaired": "a fault in the source with one clear meaning",
}
"""From the gravest to the lightest."""

_DECLARED: dict[str, "Code"] = {}


@dataclass(frozen=True, slots=True, eq=False)
class Code:
    """Declaring a code adds it to the catalogue."""

    name: str
    effect: Effect
    message: str
    hint: str

    def __post_init__(self) -> None:
        if _DECLARED.setdefault(self.name, self) is not self:
            raise ValueError(f"the finding code {self.name} is declared twice")

    def __reduce__(self) -> tuple[object, ...]:
        # Codes compare by identity, so one sent by a worker must become the parent's own.
        return _named, (self.name,)


def catalogue() -> dict[str, Code]:
    """Every code by name."""
    package = importlib.import_module("gateway.findings.codes")
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{module.name}")
    return dict(sorted(_DECLARED.items()))


def _named(name: str) -> Code:
    return _DECLARED.get(name) or catalogue()[name]
