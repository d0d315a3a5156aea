"""Stands in for an empty configuration.

Loading pydantic and the configuration's models would be a third of a small conversion's time.
"""

from functools import cache
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from gateway.config import Config


class _EmptySection:
    """For the sections in which every key defaults to None."""

    model_fields_set: frozenset[str] = frozenset()

    def __getattr__(self, key: str) -> None:
        return None


class _NoConfig:
    publisher = defaults = limits = _EmptySection()
    operators = ()

    def for_operator(self, operator_id: str | None) -> _EmptySection:
        return self.defaults

    def __getattr__(self, name: str) -> Any:
        return getattr(_real(), name)

    def __reduce__(self) -> str:
        return "NO_CONFIG"

    def __repr__(self) -> str:
        return "NO_CONFIG"


@cache
def _real() -> "Config":
    from gateway.config import Config

    return Config()


NO_CONFIG = cast("Config", _NoConfig())
