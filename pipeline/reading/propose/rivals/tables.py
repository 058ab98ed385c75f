"""Whether sheets under one header are one test, and whether another sheet's table is the right one."""

import re

from ....read_options import ReadOptions
from ...checks.left_out import only_restates
from ...checks.review import Review
from ...questions import Answer, Question
from ...template import PART
from ...vocabulary import group
from ...words.headers import words_of
from ...words.headings import lots_named
from ...words.outcomes import speaks_of_failure
from ..layout import OF_TIMES, Layout
from ..sheets import has_outcomes


def ask_about_sheets(review: Review, others: list[Layout], options: ReadOptions) -> None:
    if options.sheet is not None:
        return
    chosen = ",".join(review.template.sheets)
    if len(review.template.sheets) > 1 and "lot" not in review.form and not _are_parts_of_one_test(review):
        answers = [
            Answer("They are one test", {"sheet": chosen}),
            Answer("Each is a lot of its own", {"lot_column": PART}),
        ]
        answers += [Answer(f"Only {name!r} counts", {"sheet": name}) for name in review.template.sheets[:6]]
        text = f"the sheets {', '.join(map(repr, review.template.sheets))} have one header, and were read as one test."
        if options.lot_column is None and not any(question.code == "lots-pooled" for question in review.questions):
            review.ask(
                "sheets-pooled",
                text,
                [part.sheet.cell(part.header_line) for part in review.form.origin.parts],
                *answers,
            )
    for layout in others:
        sheet, is_of_lives = layout.sheet, has_outcomes(layout) and (layout.known == OF_TIMES or not layout.height)
        if (
            not layout.rows
            or only_restates(sheet.rows[layout.top + layout.height :], review)
            or speaks_of_failure(str(sheet.name))
        ):
            continue
        if is_of_lives and not sheet.is_hidden:
            answers = [
                Answer(f"The test is on {chosen!r}", {"sheet": chosen}),
                Answer(f"It is on {sheet.name!r}", {"sheet": str(sheet.name)}),
            ]
            text = f"sheet {sheet.name!r} holds a table of lives too, and was not read."
            review.questions.append(
                Question("sheet-ignored", text, (sheet.cell(layout.top + 1),), tuple(answers), is_toss_up=True)
            )
        elif layout.rows > 2 and (layout.height or layout.width != 2):
            review.form.account.warn(
                "sheet-ignored", f"sheet {sheet.name!r} holds numbers but was not read. See --sheet."
            )


def _are_parts_of_one_test(review: Review) -> bool:
    """They are named after rigs or pages, or their headings all name one lot."""
    sheets = {part.sheet for part in review.form.origin.parts}
    lots = [
        set().union(*(lots_named(aside.row) for aside in review.asides if aside.sheet is sheet)) for sheet in sheets
    ]
    names = [words_of(re.sub(r"\d+", " ", str(sheet.name))) for sheet in sheets]
    are_places = all(group("place", "sheet_parts").intersection(words) for words in names)
    return are_places or (
        bool(lots[0])
        and all(each == lots[0] for each in lots)
        and len({frozenset(w for w in n if len(w) > 1) for n in names}) == 1
    )
