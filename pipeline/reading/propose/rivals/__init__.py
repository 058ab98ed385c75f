"""The other readings that a proposal leaves open. A confirmed template has settled them all.

An unused column is harmless only if its values, or a header that is positively known, show that it cannot be a count,
a status, a failure time, a unit's name, an entry age or a stress level.
"""

from ....read_options import ReadOptions
from ...cells.columns import Column, varies_within
from ...checks.review import Review, ignoring
from ...edits import settled_roles
from ...words.headers import header
from .. import Proposal
from ..status import tally
from . import columns, misfits, tables, times


def _unexplained(review: Review, proposal: Proposal) -> list[Column]:
    return [c for c in review.unused if c.number not in proposal.explained and not review.form.uses[c].failed_if]


def refuse_misfits(review: Review, proposal: Proposal, options: ReadOptions) -> None:
    if review.rows:
        misfits.refuse(_unexplained(review, proposal), review, set(settled_roles(options)))


def ask_about_rivals(review: Review, proposal: Proposal, options: ReadOptions) -> None:
    settled, unused = set(settled_roles(options)), _unexplained(review, proposal)
    tables.ask_about_sheets(review, proposal.other_tables, options)
    if not review.rows:
        return
    times.ask_about_times(review, settled)
    asked = {
        cell.column for question in review.questions if question.code == "column-ignored" for cell in question.cells
    }
    for column in unused:
        is_pooled = len(column.distinct) > 1 and not review.conditions.pooled and "lot" not in settled
        if header(column).role == "batch" and is_pooled and varies_within(review.form.lots, column.codes):
            cure = f"To judge each by itself, give --lot-column {column.number}."
            review.form.account.warn(
                "batches-pooled", f"the {len(column.distinct)} batches in {column} were not told apart. {cure}"
            )
        if column.head.column not in asked and (uses := list(columns.uses_of(column, review, settled))):
            likely, others = ([answer for answer, is_likely in uses if is_likely == wanted] for wanted in (True, False))
            text = f"{column} was not used, but it may bear on the lives: it holds {tally(column, 3)}."
            review.ask("column-ignored", text, [column.head], *likely, ignoring(column), *others)
    columns.ask_about_counts_by_mode(unused, review)
