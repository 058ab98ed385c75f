"""Sudden-death tests: each group runs until its first failure, and has one row."""

import re

import numpy as np

from lotgate.fitting import InputError, Notice

from .checks.asides import cure_for, place_of
from .claims import Claims, all_differ
from .records import Lives

_LISTED = "If the file lists every unit, leave out --sudden-death."
_SIZE_IN_WORDS = re.compile(
    r"(?i)\b(\d{1,6})(?: [a-z]+)? ?(?:per|in each|on each|/) ?(?:rig|group|set|tester|machine)"
    r"|(?:(?:groups?|sets?|rigs?) of|group size|per (?:rig|group|set))[ :=]+(\d{1,6})\b"
)
_OF_GROUPS = frozenset({"set", "gruppe", "groupe", "grupo", "gruppo", "satz"})
_OF_SIZE = frozenset({"size", "bearings", "units", "specimens", "samples", "parts", "qty"})


def claim_group_size(claims: Claims) -> None:
    """A column that repeats the size, or says which unit failed, would otherwise count that many failures."""
    if not (size := claims.options.sudden_death):
        return
    for column in claims.free():
        if column.header.names_a_time or not (values := set(column.whole_numbers or ())):
            continue
        if values == {size}:
            claims.roles[f"group size, column {column.number}"] = column
        elif column.header.words & {"position", "pos"} and max(values) <= size:
            claims.roles[f"position, column {column.number}"] = column
        elif column.header.words & _OF_SIZE and min(values) > 1:
            raise InputError(
                f"{column} gives groups of {min(values - {size})}, but --sudden-death is {size}. Correct one."
            )


def _check_headings(claims: Claims, size: int) -> None:
    for aside in claims.account.unvouched(claims.options.ignore_headings):
        if (told := _SIZE_IN_WORDS.search(aside.text[:500])) and int(told[1] or told[2]) < size:
            problem = f"{place_of(aside)} tells of groups of {told[1] or told[2]}, but --sudden-death is {size}."
            claims.ask(Notice("heading-disagrees", f"{problem} {cure_for(aside, 'the setting')}"))


def with_the_rest_of_each_group(claims: Claims, lives: Lives) -> Lives:
    """The others were stopped with the one that failed, or when it was last seen working."""
    if not (size := claims.options.sudden_death):
        return lives
    lives = lives.only(lives.count > 0)
    if (lives.count > 1).any() or not all_differ(lives.row):
        raise InputError(f"--sudden-death needs one row for each group, but a row counts several units. {_LISTED}")
    groups, failed = claims.labels.get("group"), lives.end[~lives.survived]
    are_named = groups is not None or any(
        column.header.words & {"rig", *_OF_GROUPS} and all_differ(claims.lots, column.codes) for column in claims.free()
    )
    names = [column.codes for column in claims.free() if column.header.words & _OF_GROUPS]
    is_repeated = any(not all_differ(claims.lots, codes) for codes in ([groups.codes] if groups else names))
    is_tied = np.unique(failed, return_counts=True)[1].max(initial=0) >= max(size, 3)
    if is_repeated or (not are_named and (is_tied or lives.survived.any())):
        raise InputError(
            "--sudden-death needs one row for each group, and a column headed 'group' or 'rig' if some had no failure. "
            f"These rows may be single units. {_LISTED}"
        )
    _check_headings(claims, size)
    claims.account.notes.append(f"Each row is a group of {size}, whose other units were stopped at its time.")
    return lives + Lives(
        lives.row, lives.start, np.full(len(lives.row), np.inf), lives.count * (size - 1), lives.untimed
    )
