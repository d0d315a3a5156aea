"""The keys of `[defaults]` and `[operators."…"]`."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class OperatorSettings(BaseModel):
    """What holds for all of an operator's sites. None of it overrides what the source states."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    operator_id: str | None = None
    operator_name: str | None = None
    legal_name: str | None = None
    helpdesk_phone: str | None = None
    country: str | None = None
    tariff_order: Literal["first", "specific"] | None = None
    rate_policy: Literal["ad_hoc", "contract"] | None = None
