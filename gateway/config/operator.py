"""What a user can supply: the keys of `[defaults]` and `[operators."…"]`, and a sheet's columns."""

from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    InstanceOf,
    field_validator,
    model_validator,
)
from pydantic.json_schema import WithJsonSchema

from gateway.config import answers
from gateway.model import Hours


def _by(read: Callable[[object], object]) -> BeforeValidator:
    return BeforeValidator(lambda value: None if value is None else read(value))


Text = Annotated[str | None, _by(answers.text)]
YesNo = Annotated[bool | None, _by(answers.yes_or_no)]
Names = Annotated[tuple[str, ...] | None, _by(answers.names)]
Count = Annotated[int | None, _by(answers.number(0, 10_000, whole=True))]
Metres = Annotated[float | None, _by(answers.number(0.5, 50, "m"))]
Money = Annotated[Decimal | None, _by(answers.number(0, 999, "€", "EUR", "DKK", "kr.", "kr"))]
Timetable = Annotated[
    InstanceOf[Hours] | None, _by(answers.hours), WithJsonSchema({"type": ["string", "null"]})
]


class CommonFacts(BaseModel):
    """What can hold for one site as well as for a whole operator."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    operator_name: Text = Field(None, description="The name that drivers see")
    legal_name: Text = Field(None, description="The operator's registered name")
    operator_register_id: Text = Field(
        None, description="The operator's id in a national register (Bundesnetzagentur)"
    )
    helpdesk_phone: Annotated[str | None, _by(answers.phone)] = Field(
        None, description="Such as +49 301234567"
    )
    country: Annotated[str | None, _by(answers.country)] = Field(
        None, description="Where the site is, such as DE"
    )
    nuts1: Annotated[str | None, _by(answers.nuts)] = Field(None, description="Such as DE1")
    time_zone: Annotated[str | None, _by(answers.time_zone)] = Field(
        None, description="Such as Europe/Berlin"
    )
    opening_hours: Timetable = Field(None, description="24/7, or Mo-Fr 08:00-18:00; Sa 09:00-14:00")
    staffed: YesNo = Field(None, description="Staff are there to help: yes or no")
    languages: Annotated[tuple[str, ...] | None, _by(answers.languages)] = Field(
        None, description="Of the station's display, such as de, en"
    )
    roofed: YesNo = Field(None, description="The parking spaces have a roof: yes or no")
    lit: YesNo = Field(None, description="The parking spaces are lit: yes or no")
    catering: YesNo = Field(None, description="Food or drink close by: yes or no")
    toilets: YesNo = Field(None, description="Toilets close by: yes or no")
    resting_facilities: YesNo = Field(None, description="A place to rest close by: yes or no")
    vehicle_types: Annotated[tuple[str, ...] | None, _by(answers.vehicles)] = Field(
        None, description="UNECE categories, such as L, M1, N1"
    )
    parking_spaces: Count = Field(None, description="All of the site's spaces for charging")
    disabled_parking_spaces: Count = Field(
        None, description="How many of those are for people with disabilities; 0 if none"
    )
    max_weight_t: Annotated[float | None, _by(answers.number(0.1, 200, "t"))] = Field(
        None, description="The heaviest vehicle allowed, in tonnes"
    )
    max_height_m: Metres = Field(None, description="The highest vehicle allowed, in metres")
    max_length_m: Metres = Field(None, description="The longest vehicle allowed, in metres")
    max_width_m: Metres = Field(None, description="The widest vehicle allowed, in metres")
    card_reader: YesNo = Field(None, description="A bank card can be inserted: yes or no")
    contactless: YesNo = Field(None, description="A bank card can be tapped: yes or no")
    qr_code_payment: YesNo = Field(None, description="Payment by a generated QR code: yes or no")
    website_payment: YesNo = Field(None, description="Payment on a website: yes or no")
    cash_payment: YesNo = Field(None, description="Payment in cash: yes or no")
    payment_providers: Names = Field(None, description="Such as Visa, Mastercard")
    contract_payment: YesNo = Field(None, description="Payment by contract: yes or no")
    mobility_providers: Names = Field(
        None, description="Whose contracts are accepted, such as Example Mobility (DE*EXM)"
    )
    plug_and_charge: YesNo = Field(None, description="Automatic authentication: yes or no")
    remote_monitoring: YesNo = Field(None, description="Remote monitoring and control: yes or no")
    power_optimisation: YesNo = Field(None, description="Drivers can set preferences: yes or no")
    bidirectional: YesNo = Field(None, description="Bidirectional charging: yes or no")
    renewable: YesNo = Field(None, description="Only renewable electricity: yes or no")
    price_per_kwh: Money = Field(None, description="The ad hoc price per kWh, with tax")
    price_per_minute: Money = Field(None, description="The ad hoc price per minute, with tax")
    price_per_session: Money = Field(None, description="The ad hoc fee per session, with tax")
    currency: Annotated[str | None, _by(answers.currency)] = Field(
        None, description="Of those prices; by default the site's national currency"
    )


class OperatorSettings(CommonFacts):
    """What holds for all of an operator's sites. None of it overrides what the source states."""

    operator_id: Annotated[str | None, _by(answers.operator_id)] = Field(
        None, description="Such as DE*ABC"
    )
    tariff_order: Literal["first", "specific"] | None = None
    rate_policy: Literal["ad_hoc", "contract"] | None = None

    @field_validator("rate_policy", mode="before")
    @classmethod
    def _any_spelling(cls, policy: object) -> object:
        return "ad_hoc" if policy in ("adHoc", "ad-hoc") else policy


class SheetFacts(CommonFacts):
    """One row of a facts sheet, without its ids."""

    station_register_id: Text = Field(
        None, description="The station's id in a national register (Bundesnetzagentur)"
    )
    total_power_kw: Annotated[float | None, _by(answers.number(0.1, 50_000, "kW"))] = Field(
        None, description="What the station's points can deliver at the same time, in kW"
    )
    street: Text = Field(None, description="Without the house number")
    house_number: Text = Field(None, description="Such as 12a")
    postcode: Text = Field(None, description="Such as 01067")
    city: Text = Field(None, description="The town or municipality")
    latitude: Annotated[float | None, _by(answers.number(-90, 90, "°"))] = Field(
        None, description="WGS 84 degrees north"
    )
    longitude: Annotated[float | None, _by(answers.number(-180, 180, "°"))] = Field(
        None, description="WGS 84 degrees east"
    )
    directions: Text = Field(None, description="How to find the station, such as Level -1")
    connector_type: Annotated[str | None, _by(answers.term("connector", "Type 2"))] = Field(
        None, description="Such as Type 2, CCS2 or CHAdeMO"
    )
    current_type: Annotated[Literal["ac", "dc"] | None, _by(lambda v: str(v).lower())] = Field(
        None, description="AC or DC"
    )
    max_power_kw: Annotated[float | None, _by(answers.number(0.1, 4000, "kW"))] = Field(
        None, description="What the point can deliver, in kW"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("latitude and longitude go together")
        spaces, disabled = self.parking_spaces, self.disabled_parking_spaces
        if spaces is not None and disabled is not None and disabled > spaces:
            raise ValueError("parking_spaces must include the disabled_parking_spaces")
        return self
