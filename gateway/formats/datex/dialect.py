"""The four forms of DATEX II that are written."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Dialect:
    name: str
    mark: str
    """Stands for it in `mappings/datex/classes.txt`."""
    afir: bool
    """Whether it has the AFIR classes, and not those of the standard namespace."""
    xml: bool


JSON = Dialect("datex-json", "j", afir=True, xml=False)
XML_3_5 = Dialect("datex-xml", "5", afir=False, xml=True)
XML_3_7 = Dialect("datex-3.7-xml", "7", afir=True, xml=True)
XML_3_2 = Dialect("datex-3.2-xml", "2", afir=False, xml=True)

DIALECTS = {dialect.name: dialect for dialect in (JSON, XML_3_5, XML_3_7, XML_3_2)}
