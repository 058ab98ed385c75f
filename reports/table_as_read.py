"""A table as it was read: each column's role under its header, and beside each row the lives that it gave."""

from collections.abc import Mapping, Sequence
from typing import Any

from .document import Grid, Text
from .wording import number

_WIDEST_CELL, _PAGE_WIDTH = 24, 112
"""In characters."""

Record = Mapping[str, Any]


def grid_of(columns: Sequence[Record], rows: Mapping[int, Record]) -> Grid:
    """`rows` are by their place in the table, so that a gap shows."""
    body = [("", *map(_role, columns), "")]
    for place, row in rows.items():
        if place and place - 1 not in rows:
            body.append(("…", *[""] * len(columns), ""))
        cell, lives = row["cell"], "; ".join(map(_life, row["lives"]))
        name = f"{_short(cell['sheet'])} {cell['row']}" if cell["sheet"] else str(cell["row"])
        body.append((name, *map(_short, row["cells"]), lives or "no further unit"))
    head = ("row", *(_short(_title(column)) for column in columns), "read as")
    return Grid(head, body, words=tuple(range(len(head))), marked=0)


def table_for_report(table: Record) -> tuple[Grid, Text]:
    """Without the last of the unused columns, if the page is too narrow for them."""
    columns, whole = table["columns"], grid_of(table["columns"], table["rows"])
    widths = [max(map(len, cells)) + 2 for cells in zip(whole.head, *whole.rows, strict=True)]
    kept = list(range(len(widths)))
    dropped: list[str] = []
    for place in sorted(range(len(columns)), key=lambda place: (_is_used(columns[place]), -place)):
        is_too_wide = sum(widths[each] for each in kept) > _PAGE_WIDTH
        if is_too_wide and (not _is_used(columns[place]) or len(kept) > 12):
            kept.remove(place + 1)
            dropped.insert(0, _title(columns[place]))
    head, *rows = ([row[place] for place in kept] for row in (whole.head, *whole.rows))
    note = "The second line gives each column's role."
    if len(table["rows"]) < table["length"]:
        note += f" These are {len(table['rows']):,} of {table['length']:,} rows: the first, the last and some failures."
    if dropped:
        note += (
            f" There is no room for the columns {', '.join(map(_short, dropped[:20]))}{', …' * (len(dropped) > 20)}."
        )
    return Grid(head, rows, words=tuple(range(len(head))), marked=0), Text(note, "note")


def _title(column: Record) -> str:
    return str(column["name"] or f"column {column['number']}")


def _is_used(column: Record) -> bool:
    return bool(column["role"] != "ignored" or column["modes"] or column["failed_if"])


def _short(cell: str) -> str:
    return str(cell) if len(cell) <= _WIDEST_CELL else cell[: _WIDEST_CELL - 1] + "…"


def _role(column: Record) -> str:
    role = f"{column['role']} at {column['at']}" if column["at"] else column["role"].replace("_", " ")
    uses = {role: column["role"] != "ignored", "modes": column["modes"], "marks failures": column["failed_if"]}
    return ", ".join(use for use, applies in uses.items() if applies).upper() or "(ignored)"


def _life(life: Record) -> str:
    start, end = number(life["start"], 9), number(life["end"], 9)
    count = f"{life['count']:,} " if life["count"] > 1 else ""
    if life["end"] is None:
        return f"{count}survived {start}"
    if start == end:
        return f"{count}FAILED at {end}"
    return f"{count}FAILED between {start} and {end}" if life["start"] else f"{count}FAILED by {end}"
