"""What the functions that read one concept share."""

from collections.abc import Collection, Sequence
from typing import Any

from gateway.context import Context
from gateway.findings.codes.datex import REFERENCE_UNRESOLVED
from gateway.findings.codes.targets import TRANSLATION_DROPPED
from gateway.findings.codes.values import FIELD_UNKNOWN, VALUE_INVALID
from gateway.formats.datex import tree
from gateway.formats.datex.caching import Caching
from gateway.formats.datex.conforming import Conformer, reporter
from gateway.formats.datex.references import Definitions
from gateway.formats.datex.tree import Tree
from gateway.model import Extras, Image, Terms, Text
from gateway.normalise.country import language_of

_REFERENCES = {
    "OrganisationByReference": "organisationReference",
    "OperatingHoursByReference": "operatingHoursReference",
    "RatesByReference": "rateTableReference",
    "RateTableByReference": "rateReference",
}


class Reading(Caching):
    def __init__(self, context: Context, definitions: Definitions) -> None:
        super().__init__(context, "reading")
        self.definitions, self.values = definitions, context.values

    def object(self, value: Any, path: str) -> Tree:
        """The object at a place where one belongs; anything else there is reported."""
        if type(value) is dict:
            return value
        if value is None:
            return {}
        found = self.objects(value, path)
        if len(found) > 1:
            self.values.invalid(found[1:], path)
        return found[0] if found else {}

    def objects(self, value: Any, path: str) -> Sequence[Tree]:
        if value is None:
            return ()
        found = []
        for item in value if type(value) is list else (value,):
            if type(item) is dict:
                found.append(item)
            else:
                self.values.invalid(item, path)
        return found

    def resolved(self, wrapper: Tree, path: str) -> Tree:
        """The wrapper itself, or the one that it refers to; empty if that is nowhere."""
        name, inner = tree.variant(wrapper)
        if name not in _REFERENCES:
            return wrapper
        return self.referred_to(
            inner.get(_REFERENCES[name]), name.removesuffix("ByReference"), path
        )

    def referred_to(self, reference: Any, kind: str, path: str) -> Tree:
        name = tree.string(tree.node(reference).get("idG"))
        self.context.caches.waive()
        found = self.definitions.find(kind, name) if name else None
        if found is None:
            self.note(REFERENCE_UNRESOLVED, path, name)
        return found or {}

    def check_known(self, stated: Tree, known: frozenset[str], path: str) -> None:
        if not known.issuperset(stated):
            self.values.unknown_fields(stated, known, path)

    def term(self, table: str, value: Any, path: str) -> str | None:
        if value is None:
            return None
        vocabulary = self.context.tables.vocabulary(table)
        return vocabulary.read(tree.literal(value), path, self.tally)

    def terms(self, table: str, values: Any, path: str) -> Terms:
        if not values:
            return ()
        literals = [tree.literal(value) for value in tree.items(values)]
        return self.context.tables.vocabulary(table).read_all(literals, path, self.tally)

    def text(self, value: Any, path: str) -> Text | None:
        """Wordings in one language are joined, as those of a repeated member must be."""
        if value is None:
            return None
        found: Text = {}
        for tag, wording in tree.wordings(value):
            tagged = self.values.tagged(wording, tag, language_of(self.country), path)
            for language, text in tagged.items() if tagged else ():
                found[language] = f"{found[language]}\n{text}" if language in found else text
        return found or None

    def plain(self, value: Any, path: str) -> str | None:
        """Text of which the model holds one wording."""
        if value is None:
            return None
        wordings = tree.wordings(value)
        if len(wordings) == 1:
            return self.values.text(wordings[0][1], path)
        text = self.text(value, path)
        if text and len(set(text.values())) > 1:
            self.note(TRANSLATION_DROPPED, path, tuple(text))
        return (text.get(language_of(self.country)) or next(iter(text.values()))) if text else None

    def images(self, links: Any, path: str) -> tuple[Image, ...]:
        found = []
        for link in self.objects(links, path):
            self.check_known(link, frozenset(("urlLinkAddress", "urlLinkType")), f"{path}.")
            if url := self.values.url(link.get("urlLinkAddress"), f"{path}.urlLinkAddress"):
                found.append(Image(url))
        return tuple(found)

    def conformed(self, class_name: str, key: str, value: Any, path: str) -> Any:
        """One member in the form in which `extras` keeps it."""
        return self.cached(_conformed, self._with_definitions(value, path), class_name, key, path)

    def keep(self, extras: Extras, class_name: str, key: str, value: Any, prefix: str) -> None:
        if not tree.is_empty(value):
            kept = self.conformed(class_name, key, value, prefix + key)
            if kept is not None:
                extras[f"datex.{key}"] = kept

    def rest(self, stated: Tree, known: Collection[str], class_name: str, prefix: str) -> Tree:
        """The members that the model has no field for."""
        found = {}
        for key, value in stated.items():
            if key not in known and not tree.is_empty(value):
                kept = self.conformed(class_name, key, value, prefix + key)
                if kept is not None:
                    found[key] = kept
        return found

    def extras(self, stated: Tree, known: frozenset[str], class_name: str, prefix: str) -> Extras:
        if known.issuperset(stated):
            return {}
        rest = self.rest(stated, known, class_name, prefix)
        return {f"datex.{key}": value for key, value in rest.items()}

    def _with_definitions(self, value: Any, path: str) -> Any:
        if type(value) is list:
            return [self.resolved(one, path) if type(one) is dict else one for one in value]
        return self.resolved(value, path) if type(value) is dict else value


def _conformed(reading: Reading, value: Any, class_name: str, key: str, path: str) -> Any:
    unknown, invalid = (reporter(reading.tally, code) for code in (FIELD_UNKNOWN, VALUE_INVALID))
    language = language_of(reading.country)
    conformer = Conformer(None, reading.context.tables, unknown, invalid, language)
    return conformer.member(class_name, key, value, path)
