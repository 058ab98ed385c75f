"""Which rows under the header are no units: totals, notes, sign-offs and further tables."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from ..account import Account
from ..apply.table import Body
from ..cells.numbers import readings
from ..cells.values import Row, cell_at, filled, is_listed, is_value, label_of, shown
from ..questions import Answer, Refusal, refusal
from ..template import Template
from ..vocabulary import in_english, pattern
from ..words.headers import parse_header, readout_of
from ..words.headings import statements
from ..words.outcomes import is_status, outcome_of
from ..words.topics import topic_of
from .layout import is_datum, masked

_SAMPLE, _LAST_ROWS = 200, 40


class _Usual:
    """What the rows of units look like."""

    def __init__(self, body: Body) -> None:
        rows = body.rows[:_SAMPLE]
        self.width = max(len(body.names), *map(len, rows))
        self.cells = [[cell_at(row, place) for row in rows] for place in range(self.width)]
        headers = [parse_header(cell_at(body.names, place)) for place in range(self.width)]
        valued = [place for place in range(self.width) if self.share(place, is_datum) >= 0.5]
        named = [place for place, header in enumerate(headers) if header.names_a_time or header.counts]
        named.sort(key=lambda place: (place not in valued, not headers[place].names_a_time, not headers[place].sure))
        self.counts = [place for place, header in enumerate(headers) if header.counts]
        self.times = named or valued[-1:] or [0]
        self.outcomes = [
            place
            for place, header in enumerate(headers)
            if (header.role == "status" and header.sure)
            or readout_of(header.text)
            or self.share(place, is_status) > 0.5
        ]
        self.forms = [Counter(map(masked, cells)) for cells in self.cells]

    def share(self, place: int, test: Callable[[str], object]) -> float:
        counts = Counter(self.cells[place])
        return sum(count for cell, count in counts.items() if cell and test(cell)) / counts.total()

    def has_time(self, row: Row) -> bool:
        return any(is_datum(cell_at(row, place)) for place in self.times)

    def has_outcome(self, row: Row) -> bool:
        cells = ((place, cell_at(row, place)) for place in self.outcomes)
        is_stated = any(cell and (is_status(cell) or self.cells[place].count(cell) > 2) for place, cell in cells)
        return is_stated or any(is_status(cell_at(row, place)) for place in self.times if place)

    def is_odd(self, place: int, cell: str) -> bool:
        """Whether words stand where other rows have a number, a serial number or always the same."""
        if place >= self.width:
            return True
        forms, form = self.forms[place], masked(cell)
        common = sum(
            count for other, count in forms.items() if other != form and ("0" in other or not other or count > 1)
        )
        return forms[form] < 3 and common >= max(1, 0.5 * forms.total()) and not is_datum(cell)


def with_other_rows(body: Body, template: Template, account: Account) -> Template:
    """With the labels of the rows that are no units, or else with where the table ends."""
    if not body.rows:
        return template
    usual, others, ends_at = _Usual(body), set[int](), None
    stated = (
        {index for index, row in enumerate(body.rows) if is_listed(label_of(row), template.skip_labels)}
        if template.skip_labels
        else set()
    )
    for rows in _parts(body):
        if (second := _second_table(body, rows, usual)) is not None:
            ends_at, rows = label_of(body.rows[second]), range(rows.start, second)
        is_trailing = True
        for index in reversed(_suspects(body, rows, usual)):
            is_trailing &= index == rows[-1] or index + 1 in others
            if (
                index not in stated
                and not is_trailing
                and len(filled(body.rows[index])) == 1
                and _is_label(body.rows[index])
            ):
                raise _heads_figures(body, index)
            if (
                index in stated
                or _is_summary(body, index, rows, usual, account)
                or _is_note(body, index, usual, is_trailing)
            ):
                others.add(index)
    labels = list(dict.fromkeys(label_of(body.rows[index]) for index in sorted(others - stated)))
    shared = _shared_labels(body, labels, others)
    footer = next(count for count in range(len(body.rows) + 1) if len(body.rows) - 1 - count not in others)
    if shared and footer and len(body.origin.parts) == 1 and not ends_at:
        template = template.changed(
            skip_footer=(template.skip_footer or 0) + _lines_from(body, len(body.rows) - footer)
        )
    labels = [label for label in (template.skip_labels, *labels) if label and label not in shared]
    return template.changed(skip_labels=",".join(labels) or None, ends_at=ends_at or None)


def _parts(body: Body) -> list[range]:
    edges = np.searchsorted(body.origin.part, np.arange(len(body.origin.parts) + 1)).tolist()
    return [range(start, end) for start, end in zip(edges, edges[1:], strict=False) if end > start]


def _lines_from(body: Body, index: int) -> int:
    """As --skip-footer counts them."""
    line = body.origin.lines[index]
    rules = sum(aside.line > line and aside.reason in ("a rule", "the header again") for aside in body.left_out)
    return len(body.rows) - index + rules


def _shared_labels(body: Body, labels: list[str], others: set[int]) -> set[str]:
    """Those that a unit's row begins with too."""
    rows = (row for index, row in enumerate(body.rows[:10_000]) if index not in others) if labels else ()
    return set(labels) & {"", *map(label_of, rows)}


def _follows_a_gap(body: Body, index: int) -> bool:
    return index > 0 and body.origin.lines[index] - body.origin.lines[index - 1] > 1


def _suspects(body: Body, rows: range, usual: _Usual) -> list[int]:
    """The last rows, and any other with no number for its time or with words for its name."""
    key, found = usual.times[0], []
    first = next((place for place in range(usual.width) if any(usual.cells[place])), 0)
    for index in rows[:-_LAST_ROWS]:
        row = body.rows[index]
        if (
            key >= len(row)
            or not row[key][:1].isdigit()
            or not (row[first][-1:].isdigit() or usual.forms[first][row[first]] > 2)
        ):
            found.append(index)
    return found + list(rows[-_LAST_ROWS:])


def _second_table(body: Body, rows: range, usual: _Usual) -> int | None:
    """A row of known names, set apart, with values below it."""
    for index in rows[-_SAMPLE:-1]:
        row, is_apart = (
            body.rows[index],
            _follows_a_gap(body, index) or len(filled(body.rows[index - 1])) == 1 < usual.width,
        )
        if index == rows.start or not is_apart or len(cells := filled(row)) < 2 or any(map(is_datum, cells)):
            continue
        known = [cell for cell in cells if (parse_header(cell).role or topic_of(cell)) and not re.search("[:：]", cell)]
        if len(known) >= 0.5 * len(cells) and not usual.has_outcome(row) and any(map(is_datum, body.rows[index + 1])):
            return index if label_of(row) and usual.forms[0][masked(row[0])] < 2 else None
    return None


def _is_note(body: Body, index: int, usual: _Usual, is_trailing: bool) -> bool:
    row = body.rows[index]
    place, first = next((place, cell) for place, cell in enumerate(row) if cell)
    has_time, has_outcome = usual.has_time(row), usual.has_outcome(row)
    is_apart = is_trailing and any(_follows_a_gap(body, row) for row in range(max(index - 12, 0), index + 1))
    if place in usual.times and first[0].isdigit() and not is_apart and not _states_a_figure(row):
        return _is_bare_total(row, place, usual, is_trailing)
    is_labelled = bool(re.search("[:：](?!\\d)", first)) and not is_value(first)
    is_odd = usual.is_odd(place, first)
    if has_outcome and (has_time or place in usual.outcomes or is_status(first)) and not is_labelled:
        return is_trailing and is_odd and place not in usual.outcomes and _states_a_figure(row)
    if is_labelled and place < usual.width and usual.forms[place][masked(first)] < 3:
        return not (has_time and has_outcome) or is_trailing
    if re.match(r"(#+|//)( |$)", first) and not has_outcome:
        return not is_value(first.lstrip("#/ ")) and not has_time
    if has_time:
        is_wordy = (
            is_odd
            and not re.search(r"\d", first)
            and (is_apart or (is_trailing and len(filled(row)) == 2 and bool(usual.outcomes)))
        )
        return is_wordy or (is_trailing and is_odd and _states_a_figure(row))
    is_prose = len(re.findall(r"[^\W\d]{2,}|[\u3040-\ud7af]", " ".join(row))) > 1 and (is_odd or len(filled(row)) == 1)
    if place in usual.times:  # a time that is mistyped must be refused
        is_title = is_prose or (is_odd and first[0].isalpha() and len(first.split()) > 1)
        return (
            is_title
            and not is_status(first)
            and (is_apart or (len(filled(row)) == 1 < usual.width) or (is_trailing and _states_a_figure(row)))
        )
    is_sparse = not cell_at(row, usual.times[0]) or is_trailing
    return is_sparse and is_odd and (is_prose or is_apart or not re.search(r"\d", first) or len(first.split()) > 1)


def _is_bare_total(row: Row, place: int, usual: _Usual, is_trailing: bool) -> bool:
    """Figures under the counts, with none under the time."""
    return (
        is_trailing
        and place > usual.times[0]
        and usual.share(usual.times[0], bool) > 0.6
        and not usual.has_outcome(row)
        and place in usual.counts
    )


def _states_a_figure(row: Row) -> bool:
    return len(filled(row)) < 7 and bool(statements(row))


def _is_summary(body: Body, index: int, rows: range, usual: _Usual, account: Account) -> bool:
    """Whether the row sums up those above it. One that could be a unit as well is asked about."""
    row, key = body.rows[index], usual.times[0]
    place, label = next(
        ((p, in_english(cell[:80])) for p, cell in enumerate(row) if cell and not is_value(cell)), (0, "")
    )
    is_clear, is_late = bool(pattern("summary").fullmatch(label)), index >= rows.stop - _LAST_ROWS
    if not is_clear and not (is_late and place <= key and pattern("vague_summary").fullmatch(label)):
        return False
    if place < usual.width and usual.cells[place].count(row[place]) > max(2, len(usual.cells[place]) / 4):
        return False
    time, leads = cell_at(row, key), place < key
    if any(outcome_of(cell_at(row, each)) for each in usual.outcomes if each != place):
        if is_clear and leads and not (_follows_a_gap(body, index) or any(map(statements, [row]))):
            raise _undecided(body, index)
        return is_clear and leads
    if place == key or not time:
        return not any(row[:place])
    lacks_status = bool(usual.outcomes) and all(each == place or not cell_at(row, each) for each in usual.outcomes)
    above = [other for other in body.rows[rows.start : index] if not _is_label(other)]
    if _sums_up(label, time, [cell_at(other, key) for other in above], leads):
        if (
            not is_clear
            and not lacks_status
            and not _follows_a_gap(body, index)
            and not _is_label(body.rows[index - 1])
        ):
            raise _undecided(body, index)
        return True
    if is_late and (lacks_status or _follows_a_gap(body, index) or _states_a_figure(row)) and (leads or lacks_status):
        if label.rstrip(":") in ("total", "totals", "sum"):
            problem = "was skipped as a summary, but its time does not follow from the rows above it"
            account.warn(
                "totals-differ", f"{body.origin.at(index)}, {shown(row)}, {problem}. Check that no row is missing."
            )
        return True
    if is_clear and leads:
        raise _undecided(body, index)
    return False


def _is_label(row: Row) -> bool:
    first = next((cell for cell in row if cell and not cell[-1].isdigit()), "")
    return bool(first and pattern("summary").fullmatch(in_english(first[:80])))


def _heads_figures(body: Body, index: int) -> Refusal:
    row = body.rows[index]
    return refusal(
        "summary-or-unit",
        f"{body.origin.at(index)}, {shown(row)}, may head a summary, whose figures would be read as units.",
        Answer("The table ends there", {"skip_footer": _lines_from(body, index)}),
        Answer("The rows below it are units", {"skip_labels": label_of(row)}),
        cells=[body.origin.cell(index)],
    )


def _undecided(body: Body, index: int) -> Refusal:
    row = body.rows[index]
    return refusal(
        "summary-or-unit",
        f"{body.origin.at(index)}, {shown(row)}, could be a summary or a unit.",
        Answer("It is a summary", {"skip_labels": label_of(row)}),
        Answer("It is a unit, and needs another name in the file"),
        cells=[body.origin.cell(index)],
    )


def _sums_up(label: str, time: str, above: Sequence[str], leads: bool) -> bool:
    """Whether `time` is the statistic that the label names, to the digits shown."""
    for mark in ".,":
        stated, values = readings([time], mark)[0], readings(above, mark)
        if len(values := values[~np.isnan(values)]) < (1 if leads else 2):
            continue
        with np.errstate(all="ignore"):
            statistics = {
                "total|sum": np.append(
                    np.cumsum(values[::-1]), [len(values), values.max()]
                ),  # or of the last rows only
                "mean|av|mttf": values.mean(),
                "median": np.median(values),
                "min": values.min(),
                "max": values.max(),
                "^s": values.std(ddof=min(1, len(values) - 1)),
            }
            statistic = next((value for words, value in statistics.items() if re.search(words, label)), len(values))
            if (np.abs(statistic - stated) <= 0.5 * 10.0 ** -len(time.partition(mark)[2]) + 1e-9 * abs(stated)).any():
                return True
    return False
