"""Answers to propose where a later lot differs from its template. They are still asked, and never taken unseen."""

from dataclasses import replace

from lotgate.fitting import InputError

from ...read_options import ReadOptions
from ..apply.form import CONFIRM_AGAIN, TIMES, name_for_list, new_columns, paired
from ..apply.table import body_of, table_of
from ..cells.source import Cells
from ..cells.time_units import named_unit
from ..cells.values import Outcome, code_of, is_listed, label_of, quoted, shown
from ..lot import Conditions
from ..questions import Answer, Question, Refusal, refusal
from ..template import Template
from ..words.headers import header
from ..words.outcomes import outcome_of
from . import propose
from .rows import with_other_rows

_MOST_ANSWERS = 5


def explained(error: Refusal, cells: Cells, template: Template, conditions: Conditions) -> Refusal:
    """A new note or total is named as one, and a new word or header is proposed as what it usually means."""
    if error.questions[0].code == "column-missing":
        question = error.questions[0]
        return Refusal(replace(question, answers=question.answers or _renamings(cells, template, conditions)))
    if error.questions[0].code not in ("bad-cell", "status-unknown", "row-length", "row-empty", "other-unit"):
        return error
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


def _renamings(cells: Cells, template: Template, conditions: Conditions) -> tuple[Answer, ...]:
    """A new header is proposed for an old column only if a guess with no template would read it the same way."""
    table = table_of(cells, template)
    found, missing = paired(table.columns, template.columns)
    old = next(use for use in missing if not use.optional)
    try:
        guess = propose(cells, ReadOptions(), conditions).template
    except InputError:
        guess = Template()
    guessed = paired(table.columns, guess.columns)[0]
    codes_agree = all(template.codes.get(code, meaning) == meaning for code, meaning in guess.codes.items())
    likely: list[Answer] = []
    others: list[Answer] = []
    for column in [column for column in new_columns(table, found) if column.name][:_MOST_ANSWERS]:
        old_name = str(template.columns.index(old) + 1) if {",", "="} & set(old.name) else old.name
        changes, label = {"renamed_columns": f"{old_name}={name_for_list(column)}"}, f"It is now {quoted(column.name)}"
        unit = header(column).unit if old.role in TIMES and not column.is_dated else None
        if unit and unit != named_unit(template.file_unit or ""):
            changes, label = changes | {"file_unit": str(unit)}, f"{label}, in {unit}"
        use = guessed.get(column)
        is_alike = use and (use.role, use.at) == (old.role, old.at) and (codes_agree or old.role != "status")
        (likely if is_alike else others).append(Answer(label, changes))
    return (*likely, CONFIRM_AGAIN, *others) if likely or others else ()


def _by_the_word(question: Question) -> Question:
    def is_usual(answer: Answer) -> bool:
        return outcome_of(str(answer.changes.get("survived_code", ""))) is Outcome.SURVIVED

    return replace(question, answers=tuple(sorted(question.answers, key=is_usual, reverse=True)))
