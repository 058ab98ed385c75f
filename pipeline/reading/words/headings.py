"""What a line above or below the table states about the test."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal

from ..cells.time_units import TimeUnit, known_unit, unit_among
from ..cells.values import Row, filled, is_number, plain
from ..vocabulary import group, in_english, pattern
from .headers import parse_header, words_of
from .outcomes import speaks_of_failure

Subject = Literal["units", "quantity", "stop", "failures"]

# A number that goes on as a date, a time of day or a percentage states none of these.
_NUMBER = r"(?P<number>\d{1,3}(?:[,. ]\d{3})+|\d{1,12}(?:[.,]\d+)?)(?![\d%]|[-/:.,]\d| %| (?:myriad|thousand|million))"
_STATED_UNIT = re.compile(
    r"(?:^[# ]*(?:time[ _])?units?(?: of time)?\W+|\b(?:times|lives|values) (?:are )?in )([a-z][a-z ]*)\.?$"
)
_MONTH_AND_YEAR = re.compile(r"\. ?[^\W\d]{3,9}\.? \d{4}\b|-[^\W\d]{3}-\d")
_TIME_WITH_UNIT = re.compile(rf"(?<![\w.,]){_NUMBER}[ \t]?(?P<unit>[^\W\d]+)")


@cache
def _patterns() -> list[tuple[Subject, re.Pattern[str]]]:
    """A label before a number, and then the same in prose."""
    things = f"(?:{pattern('things').pattern})"
    opening, closing = r"(?:^|[,;.:|(\t]|- )[#/* ]*", r"(?: ?[(\[](?P<bracket>\w+)[)\]])?[ :=,;\t]+"
    subjects: tuple[Subject, ...] = ("units", "quantity", "stop", "failures")
    found = [
        (each, rf"{opening}(?:{pattern(f'label_of_{each}').pattern}){closing}{_NUMBER}[ \t]?(?P<unit>[a-z]*)")
        for each in subjects
    ]
    found += [
        ("units", rf"(?<![\w.,]){_NUMBER} {things} (?:were )?(?:put )?(?:on test|tested|under test)"),
        ("quantity", rf"(?:^|[,;(\t]|- ) ?{_NUMBER} {things}(?:$|[,;)\t]| -)"),
        ("stop", rf"\b(?:stopped|terminated|aborted|halted) (?:early )?(?:at|after) {_NUMBER} ?(?P<unit>[a-z]*)"),
        (
            "failures",
            rf"(?:^|[,;:(#\t] ?){_NUMBER} (?:of (?:the )?\d+ )?"
            r"(?:(?P<unit>[a-z]{2,}s) )?(?:failed|failures|fails|rejects)\b",
        ),
    ]
    return [(subject, re.compile(text)) for subject, text in found]


def english(row: Row) -> str:
    return "\t".join(in_english(plain(cell[:500])) for cell in filled(row)[:50])[:500]


@dataclass(frozen=True)
class Statement:
    subject: Subject
    """A bare quantity may be that of the whole lot."""
    number: float
    unit: TimeUnit | None = None


@lru_cache(maxsize=256)
def statements(row: Row) -> list[Statement]:
    text = english(row)
    text = re.sub(r"(?<=\d)\t(?=\d{3} ?[a-z]|0\d\d\b)", ",", text)  # 1,000 h, split at its comma
    if not re.search(r"\d", text):
        return []
    found: dict[Subject, Statement] = {}
    for subject, form in _patterns():
        if subject in found or not (match := form.search(text)):
            continue
        number = _value(match["number"])
        word = match.groupdict().get("unit") or match.groupdict().get("bracket") or ""
        unit = known_unit(word)
        word *= text[match.end("number") :][:1] != "\t"  # the next cell may be another label
        if subject == "stop":
            is_stated = (unit is not None or not word) and not _MONTH_AND_YEAR.match(text, match.end("number"))
        else:  # 'Units: 1000 hours' names a unit of time
            word = "" if subject == "failures" and match.end("unit") < match.end() else word  # '5 pumps failed'
            is_a_thing = word in ("", "x", "each", "total") or pattern("things").fullmatch(word.removesuffix("s") + "s")
            is_a_limit = re.search("allow|permit|max", text[match.end("number") :][:20])
            is_stated = unit is None and bool(is_a_thing) and number.is_integer() and not is_a_limit
        if is_stated:
            found[subject] = Statement(subject, number, unit)
    return list(found.values())


def opens_with_statement(row: Row) -> bool:
    """True for 'Failures, 2'; false for the units 'Spare, 300, failed, 2' and '1 failed, 300, F'."""
    label, value, *_ = (*filled(row), "", "")
    return is_number(value) and bool(statements((label, value))) and not statements((label,))


def passes_stated(row: Row) -> int | None:
    """From an entry such as 'Units passed: 40'. It is no `Statement`, since a row of survivors can look the same."""
    found = re.search(rf"(?:^|\t)(?:{pattern('label_of_passes').pattern})[ :=\t]+(\d{{1,9}})(?:$|\t)", english(row))
    return int(found[1]) if found else None


def stated_unit(row: Row) -> TimeUnit | None:
    """From a line such as 'Unit: minutes' or 'Zeit in Minuten'."""
    text = english(row).replace("\t", " ")[:200]
    if stated := _STATED_UNIT.search(text):
        return unit_among(words_of(stated[1]))
    *before, last = words_of(text) or [""]
    names_time = any(word in group("time") or parse_header(word).role == "time" for word in before)
    return unit_among([*before, last]) if names_time and known_unit(last) and not re.search(r"\d", text) else None


def times_named(row: Row) -> list[Statement]:
    """Each time in a line, unless it is known to speak of something other than how long the test ran."""
    text = english(row).replace("\t", " ")
    is_actual = pattern("measured").search(text) or "(ist)" in text
    if (pattern("other_times").search(text) and not is_actual) or tells_of_a_failure(row):
        return []
    found = ((match["number"], known_unit(match["unit"])) for match in _TIME_WITH_UNIT.finditer(text))
    return [Statement("stop", _value(number), unit) for number, unit in found if unit]


def _value(number: str) -> float:
    is_grouped = re.fullmatch(r"\d{1,3}(?:[,. ]\d{3})+", number)
    return float(re.sub(r"\D", "", number) if is_grouped else number.replace(",", "."))


def tells_of_a_failure(row: Row) -> bool:
    """True for 'S7 failed at 300 h', and false for 'F = failed' or 'a unit has failed if ...'."""
    text = english(row).replace("\t", " ")
    is_told = pattern("happened").search(text) and len(text.split()) > 2
    return bool(is_told and not pattern("rule_or_legend").search(text) and speaks_of_failure(" ".join(row)[:500]))


def lots_named(row: Row) -> set[str]:
    return set(pattern("lot_name").findall(english(row)))


def label_before(row: Row, number: float) -> str | None:
    """The words that lead to a number, as the file has them."""
    text = "\t".join(filled(row))
    found = re.search(rf"([^\W\d][^\d\t,;:=：]*)[\s:=：]*{number:.0f}(?![.,]?\d)", text)
    return found[1].strip() if found else None
