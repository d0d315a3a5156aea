"""What the functions that write one concept share."""

from collections.abc import Collection
from hashlib import sha256
from itertools import count
from typing import Any

from msgspec.json import encode

from gateway.context import Context
from gateway.findings.codes.targets import NOT_CARRIED, TEXT_CUT
from gateway.formats.datex import tree
from gateway.formats.datex.caching import Caching
from gateway.formats.datex.conforming import MAX_TEXT, Conformer, reporter
from gateway.formats.datex.dialect import Dialect
from gateway.formats.datex.grammar import grammar
from gateway.formats.datex.identifiers import identifier
from gateway.formats.datex.tree import Tree
from gateway.mappings import Vocabulary
from gateway.model import Extras, Image, Text
from gateway.normalise.text import cut_at_word


class Writing(Caching):
    def __init__(self, dialect: Dialect, context: Context) -> None:
        super().__init__(context, dialect.name)
        self.dialect = dialect
        self._classes = grammar(dialect).classes
        self.language = "en"
        """That of the site being written."""

    def has(self, class_name: str, key: str) -> bool:
        declared = self._classes.get(class_name)
        return declared is not None and key in declared.members

    def vocabulary(self, table: str) -> Vocabulary:
        return self.context.tables.vocabulary(table, self.dialect.name)

    def string(self, text: str, path: str) -> str:
        if len(text) <= MAX_TEXT:
            return text
        self.note(TEXT_CUT, path, text)
        return cut_at_word(text, MAX_TEXT)

    def text(self, text: Text, path: str) -> Tree:
        if self.dialect.xml:
            text = {language: self.string(value, path) for language, value in text.items()}
        return tree.translated(text)

    def plain(self, text: str, path: str) -> Tree:
        """Text of no stated language, taken to be in the site's."""
        if len(text) > MAX_TEXT and self.dialect.xml:
            text = self.string(text, path)
        return {"values": [{"lang": self.language, "value": text}]}

    def identifier(self, text: str, kind: str, path: str) -> Tree:
        return identifier(self.string(text, path), kind, self.dialect)

    def images(self, images: tuple[Image, ...]) -> list[Tree]:
        return [{"urlLinkAddress": one.url, "urlLinkType": tree.enum("image")} for one in images]

    def conformed(self, class_name: str, key: str, value: Any, owner_id: str, path: str) -> Any:
        """A member from `extras` as far as the dialect holds it, or None."""
        ids = (f"{owner_id}:{key}:{number}" for number in count(1))
        lost = reporter(self.tally, NOT_CARRIED)
        conformer = Conformer(self.dialect, self.context.tables, lost, lost, self.language, ids)
        return conformer.member(class_name, key, value, path)

    def kept(
        self, extras: Extras | None, class_name: str, key: str, owner_id: str, level: str
    ) -> Any:
        if not extras or f"datex.{key}" not in extras:
            return None
        name = f"datex.{key}"
        return self.conformed(class_name, key, extras[name], owner_id, f"{level}.extras.{name}")

    def add_extras(
        self,
        built: Tree,
        extras: Extras,
        class_name: str,
        level: str,
        handled: Collection[str] = (),
    ) -> None:
        """Add the kept members, except those that another function has `handled`."""
        for name in extras:
            if name.startswith("datex.") and (key := name.removeprefix("datex.")) not in handled:
                value = self.kept(extras, class_name, key, built.get("idG", ""), level)
                if value is not None:
                    built[key] = value

    def add_rest(self, built: Tree, rest: Any, class_name: str, owner_id: str, path: str) -> None:
        """Add the kept members of one object to those built from the model."""
        for key, stated in tree.node(rest).items():
            value = self.conformed(class_name, key, stated, owner_id, f"{path}.{key}")
            if value is not None:
                built[key] = built[key] + value if type(built.get(key)) is list else value


def content_id(kind: str, content: Any) -> str:
    """An id for what nothing refers to: equal content has one id wherever it is repeated."""
    return f"{kind}-{sha256(encode(content)).hexdigest()[:16]}"
