"""The OCPI versions, and where their Locations differ."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Version:
    number: str
    legacy: bool = False
    """2.1.1: no party, `publish` or stated power, and one tariff for a connector."""
    afir: bool = False
    """2.3.0: open enumerations, parking places, a helpdesk and service providers."""

    @property
    def format(self) -> str:
        return f"ocpi-{self.number}"

    @property
    def id_length(self) -> int:
        """Of a Location's id and an EVSE's uid."""
        return 39 if self.legacy else 36


V2_1_1 = Version("2.1.1", legacy=True)
V2_2_1 = Version("2.2.1")
V2_3_0 = Version("2.3.0", afir=True)
VERSIONS = {version.format: version for version in (V2_1_1, V2_2_1, V2_3_0)}
