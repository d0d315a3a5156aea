"""Operators, owners and helpdesks."""

from dataclasses import dataclass

from gateway.model.basics import Image


@dataclass(slots=True, unsafe_hash=True)
class Organisation:
    """Many sites may share one instance: replace it rather than change it."""

    name: str | None = None
    id: str | None = None
    """The roaming id, as `DE*ABC` where it has that form."""
    legal_name: str | None = None
    register_id: str | None = None
    """The id in a national register, such as the Bundesnetzagentur's."""
    vat_id: str | None = None
    website: str | None = None
    logo: Image | None = None
    phone: str | None = None
    """In EU style: `+45 72545500`, and an extension after a hyphen."""
    email: str | None = None
