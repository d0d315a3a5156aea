"""Which of a point's tariffs comes first where a target holds only one."""

from collections.abc import Iterable
from datetime import datetime

from gateway.model.tariff import Tariff


def ad_hoc_first(tariffs: Iterable[Tariff], now: datetime | None = None) -> list[Tariff]:
    """Priced before unpriced, then ad hoc before contract, then those in force `now`."""

    def rank(tariff: Tariff) -> tuple[bool, ...]:
        validity = tariff.validity
        early = bool(now and validity and validity.start and now < validity.start)
        late = bool(now and validity and validity.end and validity.end <= now)
        return not tariff.elements, tariff.policy == "contract", late, early, tariff.policy is None

    return sorted(tariffs, key=rank)
