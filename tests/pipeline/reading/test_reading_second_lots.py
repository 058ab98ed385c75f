"""Each ordinary form, confirmed on its lot, reads a second lot of another size with no question."""

import csv
import io
import json
import re
import shlex

import openpyxl
import pytest
from support import DATA, in_process

from lotgate.pipeline.reading import Template, load
from lotgate.pipeline.reading.cells.source import Cells
from lotgate.pipeline.reading.cells.values import Stored

FOLDER = DATA / "ordinary" / "1"
MORE = 6
with (FOLDER / "_expected.csv").open(encoding="utf-8-sig") as listing:
    FORMS = list(csv.DictReader(listing))


def shown(*arguments):
    done = in_process("read", *arguments, "--json")
    assert done.returncode == 0, [question["text"] for question in json.loads(done.stdout)["questions"]]
    return json.loads(done.stdout)


def resize(grids, first):
    """Takes out a survivor, or else adds some to the counts. Returns the change in the units."""
    roles = [column["role"] for column in first["columns"]]
    lines = {}
    for row in first["rows"]:
        lines.setdefault((row["cell"]["sheet"], row["cell"]["row"]), []).append(row)

    def cells_of(line):
        return grids[line[0] or first_sheet(grids, first)][line[1] - 1]

    def has_failure(rows):
        return any(life["end"] for row in rows for life in row["lives"])

    if counted := [place for place, role in enumerate(roles) if role in ("count", "survivors", "fraction")]:
        is_tally = bool({"failures", "survivors", "fraction"} & set(roles))
        changed = list(lines) if is_tally else [[line for line, rows in lines.items() if not has_failure(rows)][-1]]
        for line, place in ((line, place) for line in changed for place in counted):
            cells, column = cells_of(line), first["columns"][place]["cell"]["column"] - 1
            cells[column] = re.sub(r"\d+$", lambda number: str(int(number[0]) + MORE), cells[column])
        return MORE * len(first["lots"])
    if not (line := [line for line, rows in lines.items() if not has_failure(rows) and rows[0]["lives"]][-1:]):
        return MORE  # only the failures are listed
    gone = lines[line[0]]
    if names := [place for place, role in enumerate(roles) if role == "id"]:
        line = [each for each, rows in lines.items() if rows[0]["cells"][names[0]] == gone[0]["cells"][names[0]]]
    for each in line:
        cells_of(each).clear()
    return -len(gone)


def first_sheet(grids, first):
    return next((name for name in grids if f"sheet {name!r}" in first["source"]["format"]), None)


def save(path, grids, sheets, template):
    if sheets[0].name is None:
        mark = sheets[0].delimiter or ","
        text = io.StringIO()
        csv.writer(text, delimiter=mark).writerows(grids[None])
        path.write_bytes(text.getvalue().encode(template.code_page or "utf-8"))
        return
    book = openpyxl.Workbook()
    book.remove(book.active)
    for sheet in sheets:
        copy = book.create_sheet(sheet.name)
        for row in grids[sheet.name]:
            copy.append([float(cell) if isinstance(cell, Stored) else cell or None for cell in row] or [None])
        for (top, left), (bottom, right) in sheet.merged:
            copy.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(path)


@pytest.mark.parametrize("form", FORMS, ids=[form["file"] for form in FORMS])
def test_a_second_lot_of_another_size(form, tmp_path):
    path, arguments, kept = FOLDER / form["file"], shlex.split(form["arguments"]), tmp_path / "form.toml"
    first = shown(path, *arguments, "--save-template", kept, "--yes")
    template = Template.from_file(load(kept))
    sheets = Cells(load(path)).sheets(template)
    grids = {sheet.name: [list(row) for row in sheet.rows] for sheet in sheets}
    units = int(form["units"])
    now = units + resize(grids, first)
    assert now != units
    of_the_table = {(row["cell"]["sheet"] or first_sheet(grids, first), row["cell"]["row"]) for row in first["rows"]}
    for name, grid in grids.items():
        for line, row in enumerate(grid, 1):
            if (name, line) not in of_the_table:
                row[:] = [
                    re.sub(rf"(?<![\d.,-]){units}(?![\d.,%])", str(now), cell) if str(units) in cell else cell
                    for cell in row
                ]
    save(later := tmp_path / f"second{path.suffix}", grids, sheets, template)
    if "--units" in arguments:
        arguments += ["--units", now]
    second = shown(later, *arguments, "--template", kept)
    assert (second["units"], second["failures"]) == (now, first["failures"])
