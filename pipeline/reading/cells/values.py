"""What a single cell looks like: a number, a date or other text."""

import datetime as dt
import re
import unicodedata
from decimal import Decimal
from enum import IntEnum
from functools import lru_cache

from ..vocabulary import in_english
from .time_units import MULTIPLES, known_unit

Row = tuple[str, ...]


class Stored(str):
    """A number that a workbook or a DataFrame holds as a number, so its point is a decimal point."""

    __slots__ = ()


class Outcome(IntEnum):
    UNSTATED = 0
    FAILED = 1
    SURVIVED = 2
    LEFT = 3
    INTERVAL = 4


MISSING = frozenset(
    {"", '""', "*", "-", "--", "–", "—", "?", ".", "na", "n/a", "nan", "null", "none", "/", "－", "／", "―"}
)

MARKED = re.compile(
    r"(?P<before>>=?|≥|<=?|≤)?\s*"
    r"(?P<number>[-+−]?[.,]?\d(?:[\d.,'’ ]*\d)?\.?(?:[eE][-+]?\d+)?)"
    r"\s*(?P<plus>\+)?\s*(?P<unit>[^\W\d]+\.?)?\s*(?P<late_plus>\+)?"
)
"""A number, perhaps with the mark of a survivor and a unit."""
PAIR = re.compile(r"(\d{1,9}) ?(?:/|of) ?(\d{1,9})")
CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?")
DATE = re.compile(r"(\d{4}|\d{1,2}|[A-Za-z]{3,9})[-/. ]+(\d{1,2}|[A-Za-z]{3,9})[-/., ]+(\d{4}|\d{1,2})(?![\d.])")
_FULL_DATE = re.compile(DATE.pattern + r"(?:[T, ]+\d{1,2}:\d\d.*)?")
_MONTH = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
# Digits go in threes, or as in India's 1,00,000.
_DIGIT_GROUPS = re.compile(
    r"[-+−]?(?:\d*|\d{1,3}([.,'’ ])\d{3}(?:\1\d{3})*|\d\d?(?:,\d\d)+,\d{3})(?:[.,]\d*)?(?:[eE][-+]?\d+)?"
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_LONGEST_VALUE = 64


def plain(cell: str) -> str:
    """The cell without full-width forms, no-break spaces and invisible marks."""
    if cell.isascii():
        return cell
    # NFKC would turn 10³ into 103.
    kept = (c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell)
    return unicodedata.normalize("NFC", "".join(kept)).translate(_INVISIBLE).strip()


@lru_cache(maxsize=4096)
def code_of(cell: str) -> str:
    """A status cell without its spelling: 'Right-Censored.' is 'right censored', and '1.0' is '1'."""
    text = plain(cell).casefold().strip()
    if whole := re.fullmatch(r"(-?\d+)(?:[.,]0*)?(?:e[-+]?0+)?", text):
        return whole[1]
    return " ".join(re.sub(r"(?<=\w)[-_]|(?<=\D),", " ", text).split()).rstrip(".") or text


@lru_cache(maxsize=4096)
def masked(cell: str) -> str:
    """The same for A17 and A18."""
    return re.sub(r"\d+", "0", cell)


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING


def multiple_of(suffix: str | None) -> int:
    """1000 for the k of 100k."""
    return MULTIPLES.get(in_english(suffix or ""), 1)


def split_number(cell: str) -> re.Match[str] | None:
    match = MARKED.fullmatch(plain(cell)) if len(cell) <= _LONGEST_VALUE else None
    if not match or not _DIGIT_GROUPS.fullmatch(match["number"]):
        return None
    return match if not match["unit"] or known_unit(match["unit"]) or multiple_of(match["unit"]) > 1 else None


def is_number(cell: str) -> bool:
    if cell.isascii() and len(cell) <= _LONGEST_VALUE:  # the quick ways out for most cells
        if cell.replace(".", "", 1).isdecimal():
            return True
        if cell[:1].isalpha():
            return False
    return split_number(cell) is not None


def is_date(cell: str) -> bool:
    match = _FULL_DATE.fullmatch(plain(cell)) if len(cell) <= _LONGEST_VALUE else None
    if not match or not all(part.isdigit() or _MONTH.match(part) for part in match.groups()):
        return False
    return not re.fullmatch(r"[\d ]+|[\d.]+ [\d. ]+", cell)  # those are numbers side by side


def is_duration(cell: str) -> bool:
    return is_number(cell) or CLOCK.fullmatch(cell) is not None


@lru_cache(maxsize=8192)
def is_value(cell: str) -> bool:
    return is_duration(cell) or is_date(cell)


def is_rule(row: Row) -> bool:
    """Whether the row is a line of dashes or the like, or a code fence."""
    is_drawn = re.fullmatch(r"[-=_~:+ ]{3,}|```\w*", "".join(row)) is not None
    return is_drawn and "-" not in row  # a lone dash is a missing value


def filled(row: Row) -> list[str]:
    return [cell for cell in row if cell]


def cell_at(row: Row, index: int) -> str:
    return row[index] if index < len(row) else ""


def label_of(row: Row) -> str:
    """The words that a row begins with, which stay the same from lot to lot."""
    first = re.split("[:,]", plain(next(filter(None, row), "")[:200]))[0]
    return " ".join(re.sub(r"\d+", " ", first.casefold()).split())[:60].strip()


def is_listed(name: str, comma_list: str | None) -> bool:
    """The name may hold commas itself."""

    def enclosed(text: str) -> str:
        return "," + ",".join(" ".join(plain(part).casefold().split()) for part in text.split(",")) + ","

    return bool(name and comma_list and enclosed(name) in enclosed(comma_list))


def quoted(text: str) -> str:
    return repr(str(text) if len(text) <= 60 else text[:57] + "...")


def shown(row: Row) -> str:
    return quoted(" ".join(filled(row)))


def as_cell(value: object) -> str:
    """A typed value of a workbook or a DataFrame, written so that it reads back exactly."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float | Decimal):
        return Stored(str(value).removesuffix(".0"))
    if isinstance(value, dt.timedelta):
        minutes, microseconds = divmod(value // dt.timedelta(microseconds=1), 60_000_000)
        return f"{minutes // 60}:{minutes % 60:02}:{microseconds / 1e6:09.6f}".removesuffix(".000000")
    return str(value)
