"""A file as it is read, for the terminal. It is drawn from the JSON of `lotgate read`, so the two agree."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from .document import Grid
from .terminal import render_grid
from .wording import number, printable

_AT_EACH_END, _MOST_FAILURES, _WIDEST_CELL = 4, 8, 24


def render_preview(found: Mapping[str, Any], questions: Sequence[str]) -> Group:
    parts: list[RenderableType] = [_line(f"{found['name']}", "bold")]
    if source := found["source"]:
        how = (
            "Under its template"
            if found["confirmed"]
            else "With the proposed answers"
            if found["as_proposed"]
            else "Read"
        )
        parts += [_line(f"{how}: {source['format']}."), "", render_grid(_grid(found)), "", *_account(found)]
    if questions:
        parts += ["", _line("Questions", "bold yellow"), *map(_line, questions)]
    else:
        parts += ["", _line("No questions.", "bold")]
    return Group(*parts)


def _line(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _grid(found: Mapping[str, Any]) -> Grid:
    """The first and last rows, and the first failures between them. Each column's role stands under its header."""
    rows = found["rows"]
    failed = [index for index, row in enumerate(rows) if any(life["end"] is not None for life in row["lives"])]
    shown = {*range(_AT_EACH_END), *range(len(rows) - _AT_EACH_END, len(rows)), *failed[:_MOST_FAILURES]}
    body = [("", *map(_role, found["columns"]), "")]
    for index, row in enumerate(rows):
        if index in shown:
            cell = row["cell"]
            place = f"{cell['sheet']} {cell['row']}" if cell["sheet"] else str(cell["row"])
            body.append((place, *map(_short, row["cells"]), "; ".join(map(_life, row["lives"])) or "no further unit"))
        elif index - 1 in shown:
            body.append(("…", *[""] * len(found["columns"]), ""))
    head = ("row", *(_short(column["name"] or f"column {column['number']}") for column in found["columns"]), "read as")
    return Grid(head, body, words=tuple(range(len(head))), marked=0)


def _short(cell: str) -> str:
    return cell if len(cell) <= _WIDEST_CELL else cell[: _WIDEST_CELL - 1] + "…"


def _role(column: Mapping[str, Any]) -> str:
    uses = [f"{column['role']} at {column['at']}" if column["at"] else column["role"].replace("_", " ")]
    uses = (
        uses * (column["role"] != "ignored")
        + ["modes"] * column["modes"]
        + ["marks failures"] * bool(column["failed_if"])
    )
    return ", ".join(uses).upper() or "(ignored)"


def _life(life: Mapping[str, Any]) -> str:
    start, end, count = number(life["start"], 9), number(life["end"], 9), f"{life['count']:,} " * (life["count"] > 1)
    if life["end"] is None:
        return f"{count}survived {start}"
    return f"{count}FAILED " + (
        f"at {end}" if start == end else f"between {start} and {end}" if life["start"] else f"by {end}"
    )


def _account(found: Mapping[str, Any]) -> Iterator[Text]:
    source = found["source"]
    for lot in found["lots"]:
        name = f"Lot {lot['name']}: " if lot["name"] else ""
        in_time = (
            f" ({lot['failures_by_test_time']:,} by {number(found['test_time'], 9)})" if found["test_time"] else ""
        )
        survivors = lot["units"] - lot["failures"]
        yield _line(
            f"{name}{lot['units']:,} units: {lot['failures']:,} failed{in_time}, {survivors:,} survived.", "bold"
        )
    if source["time_unit"]:
        yield _line(f"Times are in {source['time_unit']}.")
    if source["codes"]:
        yield _line(
            "Codes: " + "; ".join(f"“{code}” means {meaning}" for code, meaning in source["codes"].items()) + "."
        )
    yield from (_line(note) for note in source["notes"] if not note.startswith("Columns not used"))
    for row in found["left_out"]:
        cell = row["cell"]
        sheet = f"{cell['sheet']}, " if cell["sheet"] else ""
        yield _line(f"Left out, {sheet}row {cell['row']} ({row['reason']}): {row['text'][:100]}", "dim")
    yield from (_line(f"Warning: {warning['message']}", "yellow") for warning in found["warnings"])
