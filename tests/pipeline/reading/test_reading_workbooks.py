"""Workbooks written by openpyxl, xlwt and odfpy, none of which the reader uses."""

import datetime as dt
import io
import zipfile

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900
from support import DATA

from lotgate.fitting import InputError, LifeData
from lotgate.pipeline.reading import limits

VERDICTS = DATA / "verdicts" / "reading"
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
    (question,) = read_file(content).questions
    assert [(answer.changes, answer.units) for answer in question.answers] == [
        ({"sheet": "Second"}, 32),
        ({"sheet": "First"}, 2),
    ]
    with pytest.raises(InputError, match="no sheet 'Third'"):
        read_file(content, sheet="Third")
    assert read_file(content, sheet="second").data == read_file(content, sheet=2).data == LOT


@every_kind
@pytest.mark.parametrize("rows", [[["time"], [5], ["#DIV/0!"]], [["start", "end"], [0, 5], [5, "#DIV/0!"], [5, 9]]])
def test_an_error_cell_is_not_a_blank(read_file, write, rows):
    with pytest.raises(InputError, match=r"sheet 'Data', row 3.*formula"):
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


def merged_xlsx(rows, cells):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Data=rows)))
    book.active.merge_cells(cells)
    return saved(book.save)


def test_a_merged_cell_holds_for_each_of_its_rows(read_file):
    rows = [["time", "status"], [5, "F"], [None, "F"], [9, "S"]]
    old, open_document = xlwt.Workbook(), opendocument.load(io.BytesIO(ods(Data=rows)))
    sheet = old.add_sheet("Data")
    sheet.write_merge(1, 2, 0, 0, 5)
    for r, c, value in [(0, 0, "time"), (0, 1, "status"), (1, 1, "F"), (2, 1, "F"), (3, 0, 9), (3, 1, "S")]:
        sheet.write(r, c, value)
    open_document.getElementsByType(table.TableCell)[2].setAttribute("numberrowsspanned", 2)
    for content in (merged_xlsx(rows, "A2:A3"), saved(old.save), saved(open_document.save)):
        assert read_file(content).data == LifeData.from_times([5, 5, 9], [1, 1, 0])


def test_a_merged_count_is_not_counted_twice(read_file):
    with pytest.raises(InputError, match=r"row 3.*merged"):
        read_file(merged_xlsx([["time", "status", "count"], [8, "S", 20], [9, "S"]], "C2:C3"))
    readouts = [["Hours", "Sample size", "Failures"], [8, 20, 0], [9, None, 0]]
    assert read_file(merged_xlsx(readouts, "B2:B3")).data.units == 20


def durations(days, epoch):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active["A1"] = "duration"
    for row, value in enumerate(days, 2):
        book.active.cell(row, 1, value).number_format = "hh:mm:ss"
    return saved(book.save)


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_a_duration_is_its_number_of_days_under_either_calendar(read_file, epoch):
    days = [0.5, 1, 1.5, 58.5, 61, 400.25]
    assert read_file(durations(days, epoch), unit="days").data == LifeData.from_times(days)


def test_the_one_duration_that_calamine_cannot_tell_is_refused(read_file):
    with pytest.raises(InputError, match=r"row 3.*59 or 60 days.*\[h\]:mm:ss"):
        read_file(durations([2, 60], CALENDAR_WINDOWS_1900), unit="days")


def test_a_calculated_zero_and_a_calculated_blank_are_values(read_file):
    """As a spreadsheet would save them: without fullCalcOnLoad, and with the length before the author's name."""
    stream = io.BytesIO()
    with zipfile.ZipFile(VERDICTS / "placeholder_counts.xlsx") as stale, zipfile.ZipFile(stream, "w") as fresh:
        for name in stale.namelist():
            fresh.writestr(name, stale.read(name).replace(b' fullCalcOnLoad="1"', b""))
    assert read_file(stream.getvalue()).data.units == 42
    content = (VERDICTS / "placeholder_times.xls").read_bytes().replace(b"p\x00None   ", b"p\x00\x04\x00\x00None")
    assert read_file(content).data == LifeData.from_times([900])


@every_kind
def test_a_cover_sheet_is_held_against_the_settings(read_file, write):
    content = write(Cover=[["Units on test", 12]], Data=[["time"], [5]])
    with pytest.raises(InputError, match=r"sheet 'Cover', row 1.*12 units"):
        read_file(content, units=50, test_time=9)
    assert read_file(content, units=12, test_time=9).data.units == 12


def test_a_sheet_of_failures_is_a_question_when_another_is_chosen(read_file):
    content = xlsx(Survivors=ROWS, Failures=[["time"], [5]])
    (question,) = read_file(content, sheet="Survivors").questions
    assert question.answers[0].lots is None
    assert "sheet 'Failures'" in question.text
    assert read_file(content, sheet="Survivors", ignore_headings="Failures").questions == ()


@pytest.mark.parametrize(
    ("other", "asked"),
    [
        ({"Notes": [["S3 failed at 400 h"], ["S9 failed at 500 h"], ["S11 failed at 600 h"]]}, True),
        ({"Failures": [["Serial", "Mode"], ["S31", "open"]]}, True),
        ({"Lot B": [["Units on test", 12], ["time"], [5]]}, False),
    ],
)
def test_a_chosen_sheet_is_still_held_against_the_notes_on_others(read_file, other, asked):
    assert bool(read_file(xlsx(Data=ROWS, **other), sheet="Data").questions) == asked


def in_minutes_xlsx(hidden_row):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Data=[["Run time", "Status"], [600, "F"], [1200, "S"]])))
    for row in (2, 3):
        book["Data"].cell(row, 1).number_format = '0" min"'
    book["Data"].row_dimensions[2].hidden = hidden_row
    return saved(book.save)


def in_minutes_xls(hidden_row):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, (time, status) in enumerate([("Run time", "Status"), (600, "F"), (1200, "S")]):
        sheet.write(row, 0, time, xlwt.easyxf(num_format_str='0" min"'))
        sheet.write(row, 1, status)
    sheet.row(1).hidden = hidden_row
    return saved(book.save)


def in_minutes_ods(hidden_row):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    for time, status in [("Run time", "Status"), (600, "F"), (1200, "S")]:
        line, cell = (
            table.TableRow(visibility="collapse" if hidden_row and status == "F" else "visible"),
            ods_cell(time),
        )
        if status != "Status":
            cell.addElement(text.P(text=f"{time} min"))
        line.addElement(cell)
        line.addElement(ods_cell(status))
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    return saved(book.save)


@pytest.mark.parametrize("write", [in_minutes_xlsx, in_minutes_xls, in_minutes_ods])
def test_what_is_seen_is_read_and_what_is_hidden_is_asked(read_file, write):
    seen = read_file(write(False), unit="hours")
    assert (seen.data, seen.questions) == (LifeData.from_times([10, 20], [True, False]), ())
    assert [question.code for question in read_file(write(True), unit="hours").questions] == ["rows-hidden"]
    assert read_file(write(True), unit="hours", hidden_rows="skip").data == LifeData.from_times([20], [False])
