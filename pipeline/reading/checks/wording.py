"""Words that the confirmed lot did not have. No list knows them all, so a person is shown them."""

import re
from collections.abc import Collection, Iterable

from ...read_options import ReadOptions
from ..account import Aside
from ..apply.table import NO_UNIT
from ..cells.values import Row, filled, is_listed, label_of, plain, quoted
from ..questions import Answer, refusal
from ..template import Template
from ..words.headings import stated_unit
from ..words.outcomes import says_all_is_well, speaks_of_failure
from ..words.topics import topic, topic_of
from .headings import vouching
from .review import Review, and_others

_MOST_LINES, _LONGEST = 60, 120
_NEW_LINE, _LONGEST_ALL_CLEAR = 3, 4
"""In words."""
_STRESS = re.compile(r"(?<![\w.,])\d[\d.,]* ?(?:k?v(?:dc|ac)?|m?a|k?n|nm|bar|psi|[km]pa|rpm)\b(?!-)")
_WORD = re.compile(r"[\u3040-\ud7af]{2}|[^\W\d_]{2,}")


def lines_of(rows: Iterable[Row], template: Template) -> tuple[str, ...] | None:
    """The template's lines, with those of the rows that are new to it. None if there are too many to keep."""
    earlier = template.lines or ()
    openings = set(map(_opening, earlier))
    own = (_wording(row, template) for row in rows)
    added = (line for line in own if line and (_opening(line) not in openings or _codes_in(line, template)))
    lines = tuple(dict.fromkeys((*earlier, *added)))
    return lines if len(lines) <= _MOST_LINES else None


def check_wording(review: Review, options: ReadOptions) -> None:
    asked = {cell.row for question in review.questions for cell in question.cells}
    if (lines := review.template.lines) is not None:
        worded = {_wording(aside.row, review.template): aside for aside in review.asides}
        has_grown = len(worded.keys() - {""}) > len(lines)
        for wording, aside in worded.items():
            if wording and wording not in lines and aside.line not in asked:
                _check_line(review, aside, wording, lines, has_grown and not _is_answered(aside, options))
    _warn_of_remarks(review, asked)


def _is_answered(aside: Aside, options: ReadOptions) -> bool:
    """By an option of this run. To skip a line is not to have recorded the failure that it tells of."""
    if options.file_unit and stated_unit(aside.row):
        return True
    is_skipped = aside.reason == NO_UNIT and is_listed(label_of(aside.row), options.skip_labels)
    return is_skipped and (bool(options.failed_if) or not speaks_of_failure(aside.text))


def _wording(row: Row, template: Template) -> str:
    """Without its numbers, but for those of a stress and those that it explains as codes."""
    text = plain(" | ".join(filled(row))[:500]).casefold()
    kept = {found.start() for found in (*_codes_in(text, template), *_STRESS.finditer(text))}
    masked = re.sub(r"\d(?:[\d.,:/-]*\d)?", lambda found: found[0] if found.start() in kept else "#", text)
    return " ".join(masked.split())[:_LONGEST] if _WORD.search(text) else ""


def _codes_in(text: str, template: Template) -> list[re.Match[str]]:
    """Those that are too short to speak for themselves, where words follow them."""
    codes = "|".join(re.escape(code) for code in template.codes if len(code) == 1 or not code[-1].isalpha())
    return list(re.finditer(rf"(?<![\w.,/-])(?:{codes})(?= ?[=:|,;–-] ?[^\W\d])", text)) if codes else []


def _opening(line: str) -> str:
    return next(iter(_WORD.findall(line)), "")


def _check_line(review: Review, aside: Aside, wording: str, lines: Collection[str], may_be_added: bool) -> None:
    codes = _codes_in(wording, review.template)
    if len({code[0] for code in codes}) > 1 or (codes and codes[0].start() == 0 and len(filled(aside.row)) <= 2):
        text = f"{aside} may explain the status codes in another way than the confirmed form."
        answer = Answer("It does, so the form must be confirmed anew, with --template none")
        raise refusal("heading-disagrees", text, answer, vouching(aside), cells=[aside.cell])
    if may_be_added and _opening(wording) not in map(_opening, lines) and len(_WORD.findall(wording)) >= _NEW_LINE:
        answers = [vouching(aside), Answer("It bears on the units, and the table must be mended")]
        order = -1 if speaks_of_failure(aside.text) else 1
        review.ask("row-new", f"{aside} is new to this form.", [aside.cell], *answers[::order])
    elif _has_new_prose(aside, lines) or set(_STRESS.findall(wording)) - set(_STRESS.findall(" | ".join(lines))):
        review.form.account.warn("words-unread", f"{aside} is not as in the confirmed lot. Check what it says.")


def _has_new_prose(aside: Aside, lines: Collection[str]) -> bool:
    """As against another number, or another name, whose words begin with capitals."""
    known = {word for line in lines for word in _WORD.findall(line)}
    is_a_note = topic_of(label_of(aside.row)) == "note"
    for entry in (cell.partition(":")[2].strip() or cell for cell in filled(aside.row)):
        words = _WORD.findall(plain(entry)[:_LONGEST])
        new = [word for word in words if word.casefold() not in known]
        is_prose = is_a_note or (len(words) > 1 and not all(word[0].isupper() for word in new))
        if new and is_prose and not _is_all_well(entry):
            return True
    return False


def _is_all_well(text: str) -> bool:
    """A longer text may say more."""
    return len(text.split()) <= _LONGEST_ALL_CLEAR and says_all_is_well(text)


def _warn_of_remarks(review: Review, asked: Collection[int]) -> None:
    for column in (column for column in review.unused if topic(column) in ("note", "mode")):
        is_worded = column.where(lambda cell: bool(_WORD.search(cell)) and not _is_all_well(cell))
        rows = review.suspect(column, is_worded)
        if rows.any() and review.form.origin.lines[row := int(rows.argmax())] not in asked:
            remark = f"{column.at(row)}: the row was read as passing, and has the remark {quoted(column.cells[row])}"
            review.form.account.warn("words-unread", f"{remark}{and_others(rows.sum())} Check that it is no failure.")
