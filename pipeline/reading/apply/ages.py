"""How old a unit can be by now, going by the date on which it started."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from ..cells.columns import Column, Flags, Floats, Indices
from ..cells.time_units import SECONDS, named_unit, scaled
from ..cells.timestamps import Stamps, possible_stamps
from ..questions import Answer
from .form import Form
from .lives import Lives

_WIDEST_TIME_ZONES = dt.timedelta(hours=26)


@dataclass(frozen=True)
class Ages:
    oldest: Floats
    """For each row; infinite where it has no start date."""
    as_of: str


def ages_of(form: Form, lives: Lives, units: Indices | None) -> Ages | None:
    """None unless the table has start dates and lives are counted by the clock."""
    column = next((each for each in form.all("start", "started") if each.is_dated), None)
    if column is None or form.time_unit is None or (factor := SECONDS.factor_to(named_unit(form.time_unit))) is None:
        return None
    moment, candidates = form.conditions.moment, []
    for stamps in possible_stamps(column, form.template.date_order):
        seconds = {cell: max(0.0, _since(stamp, moment).total_seconds()) for cell, stamp in stamps.items()}
        oldest = scaled(np.array([seconds.get(cell, np.inf) for cell in column.levels]), factor)[column.codes]
        if units is not None:  # a log may date a unit's first row only, or the start of each interval
            by_unit = np.full(len(units), -1.0)
            np.maximum.at(by_unit, units, np.where(np.isinf(oldest), -1.0, oldest))
            oldest = np.where(by_unit < 0, np.inf, by_unit)[units]
        candidates.append(Ages(oldest, _written(moment, stamps)))
    if not candidates:
        return None
    # Stated times speak for the order of day and month that allows them; assumed ones cannot.
    best = min(candidates, key=lambda ages: int((ages.oldest[lives.row] < lives.start).sum()))
    for rival in candidates:
        differs = np.minimum(rival.oldest[lives.row], lives.start) != np.minimum(best.oldest[lives.row], lives.start)
        if (rows := lives.row[lives.untimed & differs]).size:
            orders = ["dmy", "mdy"] if candidates[0].oldest.sum() <= candidates[-1].oldest.sum() else ["mdy", "dmy"]
            problem = "day and month could be swapped, and the unit's age depends on it."
            raise column.error(rows[0], problem, *map(date_answer, orders), code="date-order")
    return best


def date_answer(order: str) -> Answer:
    first = {"dmy": "day", "mdy": "month", "ymd": "year"}[order]
    return Answer(f"The {first} comes first", {"date_order": order})


def refuse_future_failures(end: Column, failed: Flags, order: str | None) -> None:
    """A planned end, taken for a failure, would show that the unit outlived the test."""
    latest = dt.datetime.now().astimezone() + _WIDEST_TIME_ZONES
    readings = possible_stamps(end, order)
    future = {cell for cell in end.distinct if all(cell in s and _since(s[cell], latest).days < 0 for s in readings)}
    if readings and future:
        end.refuse_any(
            failed & np.array([cell in future for cell in end.cells]),
            "{} lies in the future, so it is no failure. Leave the end of a running unit empty.",
        )


def _since(stamp: dt.datetime, moment: dt.datetime) -> dt.timedelta:
    return (moment if stamp.tzinfo else moment.replace(tzinfo=None)) - stamp


def _written(moment: dt.datetime, stamps: Stamps) -> str:
    """In the manner of the file's own timestamps, so that it gives the same ages in any time zone."""
    has_zone = any(stamp.tzinfo for stamp in stamps.values())
    return (moment if has_zone else moment.replace(tzinfo=None)).isoformat()
