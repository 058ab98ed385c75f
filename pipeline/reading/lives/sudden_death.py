"""Sudden-death tests: each group runs until its first failure, and has one row."""

import numpy as np

from lotgate.fitting import InputError

from .claims import Claims, all_differ
from .records import Lives

_LISTED = "If the file lists every unit, leave out --sudden-death."


def claim_group_size(claims: Claims) -> None:
    """A column that repeats the size would otherwise count that many failures."""
    if size := claims.options.sudden_death:
        for column in claims.free():
            if set(column.whole_numbers or ()) == {size} and not column.header.names_a_time:
                claims.roles[f"group size, column {column.number}"] = column


def with_the_rest_of_each_group(claims: Claims, lives: Lives) -> Lives:
    """The others were stopped with the one that failed, or when it was last seen working."""
    if not (size := claims.options.sudden_death):
        return lives
    lives = lives.only(lives.count > 0)
    if (lives.count > 1).any() or not all_differ(lives.row):
        raise InputError(f"--sudden-death needs one row for each group, but a row counts several units. {_LISTED}")
    groups, failed = claims.labels.get("group"), lives.end[~lives.survived]
    is_repeated = groups is not None and not all_differ(claims.lots, groups.codes)
    is_tied = np.unique(failed, return_counts=True)[1].max(initial=0) >= max(size, 3)
    if is_repeated or is_tied or (groups is None and lives.survived.any()):
        raise InputError(
            "--sudden-death needs one row for each group, and a column headed 'group' if some had no failure. "
            f"These rows may be single units. {_LISTED}"
        )
    claims.account.notes.append(f"Each row is a group of {size}, whose other units were stopped at its time.")
    return lives + Lives(
        lives.row, lives.start, np.full(len(lives.row), np.inf), lives.count * (size - 1), lives.untimed
    )
