"""Units of life: their spellings, and exact conversion between them."""

import re
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..vocabulary import TABLES, entries, in_english

_BASES = {word: base for base, words in TABLES["units"].items() for word in (base, *entries(words))}
_SECONDS = {
    "milliseconds": Fraction(1, 1000),
    "seconds": Fraction(1),
    "minutes": Fraction(60),
    "hours": Fraction(3600),
    "days": Fraction(86_400),
    "weeks": Fraction(604_800),
}
MULTIPLES = {word: int(multiple) for multiple, words in TABLES["multiples"].items() for word in entries(words)}
_MULTIPLE_NAMES = {100: "hundreds", 1000: "thousands", 10_000: "myriads", 1_000_000: "millions"}


@dataclass(frozen=True)
class TimeUnit:
    base: str
    multiple: int = 1

    def __str__(self) -> str:
        return self.base if self.multiple == 1 else f"{_MULTIPLE_NAMES[self.multiple]} of {self.base}"

    def factor_to(self, other: "TimeUnit") -> Fraction | None:
        """How many of `other` make one of this unit, if that is exact."""
        ratio = Fraction(self.multiple, other.multiple)
        if self.base == other.base:
            return ratio
        if self.base in _SECONDS and other.base in _SECONDS:
            return ratio * _SECONDS[self.base] / _SECONDS[other.base]
        return None


SECONDS = TimeUnit("seconds")


@lru_cache(maxsize=1024)
def known_unit(word: str) -> TimeUnit | None:
    """The unit that one word spells, such as 'hrs' or 'kilomiles'."""
    word = in_english(word.strip("()[]. "))
    multiple, _, rest = word.partition(" ")
    if multiple in MULTIPLES and rest in _BASES:
        return TimeUnit(_BASES[rest], MULTIPLES[multiple])
    if word in _BASES:
        return TimeUnit(_BASES[word])
    if word in ("mrev", "mrevs", "mcycles"):
        return TimeUnit(_BASES[word[1:]], 1_000_000)
    for prefix in ("kilo", "mega", "k"):
        if word.startswith(prefix) and (rest := word.removeprefix(prefix)) in _BASES:
            return TimeUnit(_BASES[rest], MULTIPLES[prefix])
    return None


def unit_among(words: list[str]) -> TimeUnit | None:
    """The unit that a phrase names. One that is not understood in full converts to no other."""
    units = {unit for word in words if (unit := known_unit(word))}
    units -= {TimeUnit(unit.base) for unit in units if unit.multiple > 1}  # 'Revolutions (Mrev)'
    multiples = [MULTIPLES[word] for word in words if word in MULTIPLES]
    if not units and not multiples:
        return None
    odd = any((word.isdigit() and word not in MULTIPLES) or word in ("per", "log", "ln") for word in words)
    if len(units) == 1 and not odd:
        (unit,) = units
        if not multiples:
            return unit
        if len(multiples) == 1 and unit.multiple == 1:
            return TimeUnit(unit.base, multiples[0])
    return TimeUnit(" ".join(words))


def named_unit(label: str) -> TimeUnit:
    """The unit that a setting names, known or not."""
    words = re.findall(r"[^\W_]+", in_english(label))
    return unit_among(words) or TimeUnit(" ".join(words))


def scaled(values: NDArray[np.float64], factor: Fraction) -> NDArray[np.float64]:
    """`values` times `factor`, worked in decimal and rounded once, so that 4.1 hours is 246 minutes."""
    if factor == 1:
        return values
    exact = Context(prec=40)
    distinct, position = np.unique(values, return_inverse=True)
    products = (exact.multiply(Decimal(repr(value)), factor.numerator) for value in distinct.tolist())
    return np.array([float(exact.divide(product, factor.denominator)) for product in products])[position]
