"""The sites for the map: each by itself, until there are so many that neighbours share a dot."""

from gateway.afir.result import Spot

MAX_SPOTS = 3000
FIRST_CELL_DEGREES = 0.0001


class Spots:
    def __init__(self) -> None:
        self._cell = FIRST_CELL_DEGREES
        self._by_cell: dict[tuple[float, float], Spot] = {}

    def add(self, spot: Spot) -> None:
        self._place(spot)
        while len(self._by_cell) > MAX_SPOTS:
            finer, self._by_cell = self._by_cell, {}
            self._cell *= 2
            for one in finer.values():
                self._place(one)

    def all(self) -> list[Spot]:
        return list(self._by_cell.values())

    def _place(self, spot: Spot) -> None:
        cell = (spot.latitude // self._cell, spot.longitude // self._cell)
        first = self._by_cell.setdefault(cell, spot)
        if first is not spot:
            first.sites += spot.sites
            first.completeness += (
                (spot.completeness - first.completeness) * spot.sites / first.sites
            )
