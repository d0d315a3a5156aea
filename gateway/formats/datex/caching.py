"""What reading and writing share: the cache, and the country that results may depend on."""

from collections.abc import Callable
from typing import Any, TypeVar

from gateway.context import Context

Value = TypeVar("Value")


class Caching:
    def __init__(self, context: Context, scope: str) -> None:
        """`scope` keeps apart the results of one function, such as those for each dialect."""
        self.context, self._scope = context, scope
        self.note, self.tally = context.note, context.tally
        self._memos: dict[object, Callable[..., Any]] = {}
        self.country: str | None = None
        """That of the site at hand."""

    def cached(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """`function(self, *arguments)`, once for equal arguments; findings count every time."""
        remembered = self._memos.get(function) or self._memo(function)
        return remembered(self.country, arguments)  # type: ignore[no-any-return]

    def _memo(self, function: Callable[..., Any]) -> Callable[..., Any]:
        memo = self.context.memo((function, self._scope), lambda _, given: function(self, *given))
        return self._memos.setdefault(function, memo)
