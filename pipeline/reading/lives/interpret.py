"""From a table to its lots: the shape that fits, then the checks."""

from dataclasses import dataclass, replace

import numpy as np

from .ages import ages_of
from .checks.asides import check_named_units
from .checks.conditions import check_conditions
from .checks.modes import check_modes
from .checks.patterns import (
    check_found_at_readout,
    check_repeated_survivors,
    check_row_of_totals,
    warn_of_doubtful_status,
    warn_of_lone_long_time,
)
from .checks.rows import Rows
from .checks.unclaimed import check_unclaimed
from .claims import Claims, split
from .lots import Lot, gather_lots
from .modes import modes_of, with_mode_as_status
from .other_readings import counted_once, found_at_readouts
from .records import Lives, TestTimeNeeded
from .replacements import check_clock, check_late_starts, on_test_clock
from .serials import Serials, serials_of
from .shapes import SHAPES
from .sudden_death import claim_group_size, with_the_rest_of_each_group
from .unit_log import Identity, identify, one_per_unit, warn_of_odd_records


@dataclass(frozen=True)
class Interpretation:
    lots: tuple[Lot, ...]
    added_survivors: int
    as_of: str | None = None
    serials: Serials | None = None


def interpret(claims: Claims) -> Interpretation:
    claim_group_size(claims)
    lives = _timed(claims, next(found for read in SHAPES if (found := read(claims)) is not None))
    lives = with_mode_as_status(claims, lives)
    claims.refuse_uncounted()
    claims.claim_labels()
    if claims.conditions.on_test_clock:
        lives = on_test_clock(claims, lives)
    identity = Identity() if claims.conditions.on_test_clock else identify(claims, lives)
    check_clock(claims, lives, identity.units)
    if identity.units is not None:
        warn_of_odd_records(claims, lives, identity.units)
    lives = _as_stated(claims, lives, is_log=identity.units is not None)
    lives = with_the_rest_of_each_group(claims, lives)
    rows = Rows(claims, lives, identity)
    check_conditions(rows)
    check_unclaimed(rows)
    modes = modes_of(claims, lives, identity.units)
    check_modes(rows, modes)
    check_named_units(rows)
    check_repeated_survivors(rows)
    check_found_at_readout(claims, lives if identity.units is None else one_per_unit(lives, identity.units))
    ages = ages_of(claims, lives, identity.units)
    check_late_starts(claims, lives, ages)
    check_row_of_totals(claims, lives)
    lots, added = gather_lots(claims, lives, identity.units, ages, modes)
    warn_of_doubtful_status(claims, lives)
    warn_of_lone_long_time(claims, lives)
    is_cut_short = ages and (lives.survived & (ages.oldest[lives.row] < lives.start)).any()
    if ages and (is_cut_short or any(lot.unfinished for lot in lots)):
        claims.account.notes.append(f"No survivor was taken to be older than it could be on {ages.as_of}.")
        return Interpretation(lots, added, ages.as_of, serials_of(claims, identity))
    return Interpretation(lots, added, None, serials_of(claims, identity))


def _timed(claims: Claims, lives: Lives) -> Lives:
    """With the test time for the survivors that have none."""
    if not lives.untimed.any():
        return lives
    if (test_time := claims.conditions.test_time) is None:
        column = claims.roles.get("time") or claims.roles["end"]
        raise TestTimeNeeded(
            f"{column.at(lives.row[lives.untimed][0])}: a survivor has no time. Fill it in, or give --test-time."
        )
    claims.account.notes.append(
        f"Rows of survivors with no time ({lives.untimed.sum()}) got the test time, {test_time:g}."
    )
    return replace(lives, start=np.where(lives.untimed, test_time, lives.start))


def _as_stated(claims: Claims, lives: Lives, *, is_log: bool) -> Lives:
    """With the options applied that settle a doubt about the lives themselves."""
    if claims.options.failure_times == "readouts":
        lives = found_at_readouts(lives, claims.lots)
    is_balanced = "failures" in claims.roles and claims.roles.keys() & {"count", "survivors"}
    if claims.options.survivor_counts == "repeated" and not is_log and not is_balanced:
        lives = counted_once(lives, split(claims.samples[lives.row]))
    return lives
