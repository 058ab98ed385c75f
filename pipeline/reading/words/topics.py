"""Headers that are positively known to name something other than a life, a status or a count.

An unknown header earns no trust, so a word that is missing here costs a question and never a wrong verdict.
"""

import re
from functools import lru_cache
from typing import Literal

from ..cells.columns import Column
from ..vocabulary import group
from .headers import PHYSICAL_UNIT, Header, header, parse_header
from .outcomes import speaks_of_failure

Topic = Literal["serial", "unit", "index", "place", "label", "date", "note", "mode", "entry", "stress", "measurement"]
_PLAIN: tuple[Topic, ...] = ("note", "date", "place", "label")


def topic(column: Column) -> Topic | None:
    return topic_of(column.name)


@lru_cache(maxsize=2048)
def topic_of(name: str) -> Topic | None:
    named = parse_header(name)
    words = set(named.words)
    if named.role not in (None, "count"):
        return None
    if named.has("mode") and not words & {"test", "operating"}:
        return "mode"
    is_about_failure = speaks_of_failure(name) and not words & {"allowed", "criterion", "leak"}
    if not words or named.has("outcomes") or is_about_failure:
        return None
    if words == {"s", "n"} or (named.has("serial") and words <= group("serial", "unit", "numbering") | {"product"}):
        return "serial"
    if words <= group("numbering", "index") and not words <= {"id", "name", "code"}:
        return "index"
    if words <= group("unit", "numbering") | {"test"} and words & (group("unit") | {"id"}) and words != {"test", "id"}:
        return "label" if "part" in words and len(words) > 1 and "id" not in words else "unit"
    if named.has("entry") and "by" not in words and not named.has("date"):
        return "entry"
    rest = words - group("numbering", "topic_filler", "unit")
    if words & {"allowed", "criterion", "by"} or (not rest and "type" in words):
        return "label"
    if words & {"date", "timestamp"}:
        return "date"
    if "board" in words:  # the load of a load board is no stress
        rest -= {"load", "burn"}
    if rest <= group(*_PLAIN) | {"readout", "inspection"}:
        return next((each for each in _PLAIN if rest & group(each)), None) or _quantity(named)
    return _quantity(named)


def _quantity(named: Header) -> Topic | None:
    is_physical = named.has("stress", "heat") or PHYSICAL_UNIT.search(named.text)
    if named.has("measured") or (is_physical and named.has("qualifiers")):
        return "measurement"
    return "stress" if is_physical else None


def is_temperature(column: Column) -> bool:
    return header(column).mentions("heat") or bool(re.search(r"[°º℃]|\(C\)|temperatur", column.name))
