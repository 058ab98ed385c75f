"""Workbooks written by openpyxl, xlwt and odfpy, none of which the reader uses."""

import datetime as dt
import io
import zipfile

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from lotgate.fitting import InputError, LifeData
from lotgate.pipeline.reading import limits

ROWS = [["Life test"], [], ["Hours", "Failed", "Qty"], [1.234, 1, 2], [900, 0, 30], ["Total", None, 32]]
LOT = LifeData.from_times([1.234, 900], [True, False], [2, 30])
NOTES = [["Operator", "Kim"], ["Temperature", 85]]


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def xls(**sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                if value == "#DIV/0!":
                    sheet.row(r).set_cell_error(c, value)
                elif value is not None:
                    sheet.write(r, c, value)
    return saved(book.save)


def ods(**sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for value in row or [None]:
                line.addElement(ods_cell(value))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return saved(book.save)


def ods_cell(value):
    if value == "#DIV/0!":
        return table.TableCell(formula="of:=1/0")
    if not isinstance(value, str):
        return table.TableCell() if value is None else table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell


every_kind = pytest.mark.parametrize("write", [xlsx, xls, ods])


@every_kind
def test_the_one_sheet_with_data_is_found(read_file, write):
    reading = read_file(write(Notes=NOTES, Empty=[], Data=ROWS))
    assert reading.data == LOT
    assert reading.source.format == f"{write.__name__} workbook, sheet 'Data'"
    assert reading.warnings == ()


@every_kind
def test_two_sheets_with_data_need_a_choice(read_file, write):
    content = write(First=[[5], [7]], Second=ROWS)
    with pytest.raises(InputError, match=r"'First', 'Second'.*--sheet"):
        read_file(content)
    with pytest.raises(InputError, match="no sheet 'Third'"):
        read_file(content, sheet="Third")
    assert read_file(content, sheet="second").data == read_file(content, sheet=2).data == LOT


@every_kind
@pytest.mark.parametrize("rows", [[["time"], [5], ["#DIV/0!"]], [["start", "end"], [0, 5], [5, "#DIV/0!"], [5, 9]]])
def test_an_error_cell_is_not_a_blank(read_file, write, rows):
    with pytest.raises(InputError, match=r"sheet 'Data': row 3.*formula"):
        read_file(write(Notes=NOTES, Data=rows))


def test_a_formula_that_was_never_calculated_is_not_a_blank(read_file):
    with pytest.raises(InputError, match=r"row 3.*formula"):
        read_file(xlsx(Data=[["time"], [5], ["=A2*2"], [7]]))


@pytest.mark.parametrize(
    "rows",
    [
        [["duration"], [dt.timedelta(hours=36, minutes=15)], [dt.time(1, 30)]],
        [
            ["Started", "Failed at"],
            [dt.date(2024, 1, 2), dt.datetime(2024, 1, 3, 12, 15)],
            [dt.datetime(2024, 1, 2, 22, 30), dt.date(2024, 1, 3)],
        ],
    ],
)
def test_dates_and_durations(read_file, rows):
    assert read_file(xlsx(Data=rows), unit="hours").data == LifeData.from_times([36.25, 1.5])


def test_a_time_that_excel_made_a_date_is_refused(read_file):
    with pytest.raises(InputError, match=r"row 3.*is a date"):
        read_file(xlsx(Data=[["time"], [40], [dt.date(2024, 5, 1)], [70]]))


@every_kind
def test_a_workbook_cut_short_is_refused(read_file, write):
    with pytest.raises(InputError, match="cannot be opened"):
        read_file(write(Data=ROWS)[:700])


def test_an_empty_workbook_file_is_not_a_lot_without_failures(read_file):
    with pytest.raises(InputError, match="empty"):
        read_file(b"", name="lot.xlsx", units=5, test_time=9)


def test_a_zip_that_is_no_workbook(read_file):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("lot.csv", "time\n5\n")
    with pytest.raises(InputError, match="zip archive"):
        read_file(stream.getvalue())


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_built(read_file):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ1000000"] = "time", 1
    with pytest.raises(InputError, match="more cells than the limit"):
        read_file(saved(book.save))


def test_the_unpacked_size_is_limited(read_file, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks"):
        read_file(xlsx(Data=ROWS))
