"""The messages around the records: push, pull, status by id, and files by operator."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import msgspec

from gateway.documents import Detected, Document, as_list
from gateway.errors import InputError
from gateway.findings import Tally
from gateway.findings.codes.values import FIELD_UNKNOWN
from gateway.findings.tally import shown
from gateway.formats.oicp.keys import Json, folded_key
from gateway.formats.protocol import Pieces

FORMAT_NAME = "oicp-2.3"
FULL_LOAD = "fullLoad"
SUCCESS = "000"

# Keys are compared folded. Each of these leads to records, directly or through more of them.
_KIND_BY_KEY = {
    "content": "static",
    "evsedata": "static",
    "operatorevsedata": "static",
    "evsedatarecord": "static",
    "evsedatarecords": "static",
    "evsestatuses": "status",
    "operatorevsestatus": "status",
    "evsestatusrecord": "status",
    "evsestatusrecords": "status",
    "pricingproductdata": "tariffs",
    "evsepricing": "tariffs",
}
_RECORD_LISTS = {"content", "evsedatarecord", "evsestatusrecord"}
_DATA_KEYS = {"plugs", "chargingfacilities", "geocoordinates", "deltatype"}
_OTHER_KEYS = {
    *("actiontype", "operatorid", "operatorname", "statuscode", "number", "size", "first", "last"),
    *("totalelements", "totalpages", "numberofelements", "pageable", "sort", "empty"),
}
_ACTIONS = {folded_key(action): action for action in (FULL_LOAD, "update", "insert", "delete")}
_STATUS_CODE = b'"StatusCode":{"Code":"000"}'


class Batch(NamedTuple):
    """A list of records, with what its envelope says of them all."""

    kind: str
    records: Sequence[Any] = ()
    action: str | None = None
    operator_id: Any = None
    operator_name: Any = None
    total: Any = None
    """How many records all pages of the response hold."""


def detect(document: Document) -> Detected | None:
    kinds: set[str] = set()
    for message in messages(document):
        keys = _by_fold(message)
        if kind := _record_kind(keys):
            # Bare records come by the hundred thousand, and one kind to a file.
            return Detected(FORMAT_NAME, frozenset({*kinds, kind}))
        found = _message_kinds(keys)
        _refuse_error(document, keys)
        if not found and not kinds:
            return None
        kinds |= found
    return Detected(FORMAT_NAME, frozenset(kinds)) if kinds else None


def messages(document: Document) -> Iterator[Any]:
    """Each message or bare record, whether they follow one another or stand in a list."""
    for value in document.values:
        yield from as_list(value)


def is_pricing(message: object) -> bool:
    return "tariffs" in _message_kinds(_by_fold(message))


def batches(document: Document, tally: Tally) -> Iterator[Batch]:
    """The lists of data and status records, in order."""
    kind = "static" if "static" in document.detected.kinds else "status"
    for message in messages(document):
        keys = _by_fold(message)
        if _record_kind(keys) or not (kinds := _message_kinds(keys)):
            yield Batch(_record_kind(keys) or kind, [message])
        elif kinds != {"tariffs"}:
            outer = Batch(kind, (), _action(document, keys), total=keys.get("totalelements"))
            found = False
            for batch in _inside(message, outer, "", tally):
                found = True
                yield batch
            if outer.action and not found:
                # Taking it for an empty fullLoad would delete all of an operator's points.
                raise InputError(f"{document.name}: an OICP push message has no list of records")


def _inside(node: Json, outer: Batch, path: str, tally: Tally) -> Iterator[Batch]:
    keys = _by_fold(node)
    outer = outer._replace(
        operator_id=keys.get("operatorid", outer.operator_id),
        operator_name=keys.get("operatorname", outer.operator_name),
    )
    for key, value in node.items():
        fold = folded_key(key)
        kind = _KIND_BY_KEY.get(fold)
        if value is None or kind == "tariffs" or fold in _OTHER_KEYS:
            continue
        if kind is None:
            tally.note(FIELD_UNKNOWN, path + key, value)
        elif fold in _RECORD_LISTS:
            yield outer._replace(kind=kind, records=as_list(value))
        else:
            for child in as_list(value):
                if _KIND_BY_KEY.keys().isdisjoint(inner := _by_fold(child)):
                    if not inner or not _OTHER_KEYS.issuperset(inner):
                        yield outer._replace(kind=kind, records=[child])
                else:
                    yield from _inside(child, outer, f"{path}{key}.", tally)


def _by_fold(node: object) -> Json:
    return {folded_key(key): value for key, value in node.items()} if isinstance(node, dict) else {}


def _record_kind(keys: Json) -> str | None:
    if "evseid" not in keys:
        return None
    if not _DATA_KEYS.isdisjoint(keys):
        return "static"
    return "status" if "evsestatus" in keys else None


def _message_kinds(keys: Json) -> set[str]:
    names = keys.keys() & _KIND_BY_KEY.keys()
    if "content" in names:
        # Any paged API may call its list `content`.
        first = next(iter(as_list(keys["content"])), None)
        if "evseid" not in _by_fold(first) and "code" not in _by_fold(keys.get("statuscode")):
            names.remove("content")
    return {_KIND_BY_KEY[name] for name in names}


def _refuse_error(document: Document, keys: Json) -> None:
    status = _by_fold(keys.get("statuscode"))
    code = status.get("code")
    if code not in (None, "") and str(code).zfill(3) != SUCCESS:
        words = (shown(status.get(key)) for key in ("description", "additionalinfo"))
        cause = "; ".join(filter(None, words)) or "no description"
        raise InputError(f"{document.name}: an OICP error response, code {shown(code)}: {cause}")
    if "code" in status and "result" in keys:
        raise InputError(f"{document.name}: an OICP acknowledgment, which holds no records")


def _action(document: Document, keys: Json) -> str | None:
    stated = keys.get("actiontype")
    action = _ACTIONS.get(folded_key(stated)) if isinstance(stated, str) else None
    if stated is not None and action is None:
        raise InputError(
            f"{document.name}: the ActionType {shown(stated)} is none of "
            f"{', '.join(_ACTIONS.values())}"
        )
    return action


class Group(NamedTuple):
    """What a record is listed under. A piece with no action only names its operator."""

    operator_id: str
    action: str
    operator_name: str

    def text(self) -> str:
        return " ".join(self)


class Listing(NamedTuple):
    """The records of one operator and action."""

    operator_id: str
    action: str
    operator_name: str
    groups: list[str]
    other_names: list[str]
    """Those that fewer of its records give the operator."""

    def block(self, key: bytes, pieces: Pieces) -> Iterator[bytes]:
        head = {"OperatorID": self.operator_id}
        if self.operator_name:
            head["OperatorName"] = self.operator_name
        yield b'%b,"%b":[' % (msgspec.json.encode(head)[:-1], key)
        yield from _separated(pieces.joined(b",", group) for group in self.groups)
        yield b"]}"


def listings(pieces: Pieces) -> list[Listing]:
    """One for each operator and action, since a second fullLoad would replace the first."""
    groups: dict[tuple[str, str], list[tuple[str, Group]]] = {}
    for text in pieces.groups():
        group = Group(*text.split(" ", 2))
        groups.setdefault((group.operator_id, group.action or FULL_LOAD), []).append((text, group))
    found = []
    for key, listed in groups.items():
        filled = [one for one in listed if one[1].action]
        by_size = sorted(filled or listed, key=lambda one: -pieces.count(one[0]))
        name, *others = [group.operator_name for _, group in by_size]
        found.append(Listing(*key, name, [text for text, _ in filled], others))
    return found


def data_page(pieces: Pieces) -> Iterator[bytes]:
    count = pieces.count()
    yield b'{"content":['
    yield from pieces.joined(b",")
    yield (
        b'],"number":0,"size":%d,"totalElements":%d,"last":true,"totalPages":1,"first":true,'
        b'"numberOfElements":%d,%b}\n' % (count, count, count, _STATUS_CODE)
    )


def status_response(operators: list[Listing], pieces: Pieces) -> Iterator[bytes]:
    yield b'{"EvseStatuses":{"OperatorEvseStatus":['
    yield from _separated(one.block(b"EvseStatusRecord", pieces) for one in operators)
    yield b"]},%b}\n" % _STATUS_CODE


def push_message(subject: bytes, listing: Listing, pieces: Pieces) -> Iterator[bytes]:
    """`subject` is `EvseData` or `EvseStatus`."""
    yield b'{"ActionType":"%b","Operator%b":' % (listing.action.encode(), subject)
    yield from listing.block(subject + b"Record", pieces)
    yield b"}\n"


def _separated(runs: Iterable[Iterable[bytes]]) -> Iterator[bytes]:
    for index, chunks in enumerate(runs):
        if index:
            yield b","
        yield from chunks
