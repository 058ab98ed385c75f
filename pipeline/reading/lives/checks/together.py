"""Doubts that a lot survives one at a time, but perhaps not all at once."""

from dataclasses import replace

import numpy as np

from lotgate.fitting import LifeData, Notice

from ...table.columns import Column
from ..claims import ignoring, listed
from ..lots import Lot, Question
from .rows import Rows


def check_counts_by_mode(unclaimed: list[Column], rows: Rows) -> None:
    """In a list of failures, several columns of small numbers may each count one failure mode."""
    claims = rows.claims
    if not rows.lists_failures_only or claims.roles.keys() & {"count", "failures"} or rows.identity.column:
        return
    unknown = [c for c in unclaimed if c.header.role is None and claims.topic(c) in (None, "mode") and c.whole_numbers]
    modes = [column for column in unknown if max(column.whole_numbers or []) < 10]
    if len(modes) > 1:
        total = np.zeros(claims.rows)
        for column in modes:
            total[np.array([bool(cell) for cell in column.cells])] += column.whole_numbers or 0
        notice = Notice(
            "column-ignored",
            f"{listed(modes)} were not used, but may count failures of several modes. If so, add them up in one column "
            f"headed 'failures'; if not, vouch for each, as in {ignoring(modes[0])}.",
        )
        claims.ask(notice, rows.lives.recounted(total[rows.lives.row]))


def with_joint_question(lot: Lot) -> Lot:
    """Two columns may each hide other failures, as a visual and an electrical check do."""
    hidden: dict[Notice, int] = {}
    for question in lot.questions:
        if question.other_reading and (more := question.other_reading.data.failures - lot.data.failures) > 0:
            hidden[question.notice] = max(more, hidden.get(question.notice, 0))
    if len(hidden) < 2:
        return lot
    first, other = next(iter(hidden)), with_data(lot, with_more_failures(lot.data, sum(hidden.values())))
    return replace(lot, questions=(*lot.questions, Question(first, other)))


def with_more_failures(data: LifeData, more: int) -> LifeData:
    """The oldest survivors failed instead, at some time before they were last seen."""
    alive = data.count * data.survived
    lost = np.clip(more - (np.cumsum(alive[::-1])[::-1] - alive), 0, alive)
    start, end = np.append(data.start, np.zeros(len(lost))), np.append(data.end, data.start)
    return LifeData(start, end, np.append(data.count - lost, lost))


def with_data(lot: Lot, data: LifeData) -> Lot | None:
    """None where it would be a guess which stage or group differs."""
    return None if lot.stages or lot.groups else replace(lot, data=data, questions=())
