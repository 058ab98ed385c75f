"""Several lots of one file judged as one sample, as in a qualification of 3 × 77 units."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from lotgate.fitting import LifeData

from .modes import by_mode
from .reading import Lot, Reading
from .reading.lives.lots import Question


def pooled(reading: Reading) -> Reading:
    lots = reading.lots
    if len(lots) == 1:
        return reading

    def if_read_as(index: int, other: Lot | None) -> Lot | None:
        return other and _as_one([*lots[:index], other, *lots[index + 1 :]])

    # A column that was misread is so in every lot at once.
    doubts: dict[object, list[Lot]] = {}
    questions = []
    for index, lot in enumerate(lots):
        for question in lot.questions:
            questions.append(Question(question.notice, if_read_as(index, question.other_reading)))
            doubts.setdefault(question.notice, list(lots))[index] = question.other_reading or lot
    questions += [
        Question(each.notice, _as_one(doubts.pop(each.notice))) for each in questions if each.notice in doubts
    ]
    serials = reading.serials and replace(reading.serials, lots=0 * reading.serials.lots)
    return replace(reading, lots=(replace(_as_one(lots), questions=tuple(questions)),), serials=serials)


def _as_one(lots: Sequence[Lot]) -> Lot:
    return Lot(
        LifeData.pooled(lot.data for lot in lots),
        stages=_by_label([lot.stages for lot in lots]),
        assumed=sum(lot.assumed for lot in lots),
        unfinished=sum(lot.unfinished for lot in lots),
        pooled={lot.name or "": lot.data for lot in lots},
        modes={name: LifeData.pooled(parts) for name, parts in by_mode(lots).items()},
        excluded=_by_label([lot.excluded for lot in lots]),
        as_recorded=_as_one([lot.as_recorded or lot for lot in lots]) if any(lot.excluded for lot in lots) else None,
    )


def _by_label(parts: Sequence[Mapping[str, LifeData]]) -> dict[str, LifeData]:
    labels = dict.fromkeys(label for part in parts for label in part)
    return {label: LifeData.pooled(part[label] for part in parts if label in part) for label in labels}
