"""What the top of a data sheet says, against the plan and the table."""

import math

from lotgate.reports import datasheet_form as form

from ..apply.title_block import Entry
from ..cells.columns import Column
from ..cells.time_units import SECONDS, named_unit
from ..cells.timestamps import possible_stamps
from ..cells.values import Outcome, is_missing
from ..questions import Answer, refusal
from ..words.outcomes import outcome_of
from .remarks import ask_about_marks
from .review import Review

_DAY, _SHORTEST_FINGERPRINT = 86_400, 8


def check_datasheet(review: Review) -> None:
    """Under any template, and also where little but its fingerprint is left of it."""
    title_block, plan = review.applied.title_block, review.conditions.fingerprint
    printed = title_block.find(form.FINGERPRINT)
    is_named = bool(printed and printed.text)
    if plan and (is_named or review.template.whole_rows):
        _check_plan(printed, plan)
    elif review.conditions.purpose == "lot" and printed and is_named and not title_block.find(form.NOT_SAVED):
        review.form.account.warn(
            "plan-not-given",
            f"the sheet was made for the saved plan {printed.text[:12]}, but the lot was not judged under it. "
            "Give that plan as --plan.",
        )
    if review.template.whole_rows and review.rows:
        _check_dates(review)
        _check_modes(review)


def _check_plan(printed: Entry | None, plan: str) -> None:
    """A lab that copies it into a form of its own may give only its beginning."""
    if printed is None or len(printed.text) < _SHORTEST_FINGERPRINT or not plan.startswith(printed.text.casefold()):
        made_for = f"was made for the plan {printed.text[:64]}" if printed and printed.text else "names no plan"
        raise refusal(
            "other-plan",
            f"this data sheet {made_for}, but the plan that was given has the fingerprint {plan}. Give the plan that "
            "the lab followed as --plan, or have the lab fill in this plan's sheet.",
            cells=[printed.cell] if printed else [],
        )


def _check_dates(review: Review) -> None:
    """Under any order of day and month, and with a day to spare, the test was shorter than a unit's time."""
    started, ended = map(review.applied.title_block.find, (form.STARTED, form.ENDED))
    if not (started and started.text and review.form.time_unit):
        return
    if (factor := SECONDS.factor_to(named_unit(review.form.time_unit))) is None:
        return
    starts, ends = _moments(review, started), _moments(review, ended) if ended and ended.text else []
    latest = min(max(ends, default=math.inf) + _DAY, review.conditions.moment.timestamp())
    longest = (latest - min(starts, default=-math.inf) + _DAY) * float(factor)
    if (too_long := review.seen > longest).any():
        time = review.form["time"]
        span = f"{started.text} to {ended.text if ended and ends else 'now'}".replace(" 00:00:00", "")
        text = f"{time.at(int(too_long.argmax()))} is longer than the whole test, from {span}."
        answer = Answer("The times or the dates must be mended")
        review.ask("heading-disagrees", text, [started.cell, *time.cells_at(too_long)], answer)


def _moments(review: Review, entry: Entry) -> list[float]:
    column = Column(0, "", [entry.text], review.form.origin)
    return [stamps[entry.text].timestamp() for stamps in possible_stamps(column, review.template.date_order)]


def _check_modes(review: Review) -> None:
    """A unit that survived has no failure mode."""
    asked = {cell.column for question in review.questions for cell in question.cells}
    for column, use in review.form.uses.items():
        if column.name == form.MODE and "*" not in use.harmless and column.head.column not in asked:
            is_named = column.where(lambda cell: not is_missing(cell) and outcome_of(cell) is not Outcome.SURVIVED)
            ask_about_marks(column, review, is_named)
