"""Answers to propose where a later lot differs from its template. They are still asked, and never taken unseen."""

from dataclasses import replace

from lotgate.fitting import InputError

from ..apply.table import body_of
from ..cells.source import Cells
from ..cells.values import Outcome, code_of, is_listed, label_of, shown
from ..questions import Answer, Question, Refusal, refusal
from ..template import Template
from ..words.outcomes import outcome_of
from .rows import with_other_rows


def explained(error: Refusal, cells: Cells, template: Template) -> Refusal:
    """A new note or total is named as one, and a new word is proposed as what it usually means."""
    try:
        body = body_of(cells, template)
        proposed = with_other_rows(body, template)
    except InputError:
        return error
    new_end = proposed.ends_at if proposed.ends_at != template.ends_at else None
    is_below = False
    for index, row in enumerate(body.rows if new_end or proposed.skip_labels != template.skip_labels else ()):
        label = label_of(row)
        is_below |= label == new_end
        is_new = (is_below or is_listed(label, proposed.skip_labels)) and not is_listed(label, template.skip_labels)
        if label and is_new and not any(cell and code_of(cell) in template.codes for cell in row):
            return refusal(
                "row-new",
                f"{body.origin.at(index)}, {shown(row)}, is unlike the units, and the template does not know it.",
                Answer("It is no unit", {"skip_labels": label}),
                Answer("It is a unit, and must be mended"),
                cells=[body.origin.cell(index)],
            )
    error.questions = tuple(map(_by_the_word, error.questions))
    return error


def _by_the_word(question: Question) -> Question:
    def is_usual(answer: Answer) -> bool:
        return outcome_of(str(answer.changes.get("survived_code", ""))) is Outcome.SURVIVED

    return replace(question, answers=tuple(sorted(question.answers, key=is_usual, reverse=True)))
