"""Ordinary files give what their clean form gives. The expected data are built directly, not read."""

import codecs
from math import inf

import pytest

from lotgate.fitting import LifeData

CLEAN = "time,status,count\n420.5,failed,2\n1770,failed,1\n2000,survived,30\n"
LOT = LifeData.from_times([420.5, 1770, 2000], [True, True, False], [2, 1, 30])
TIMES = LifeData.from_times([12.5, 40, 1700])
ONE_EACH = LifeData.from_times([420, 1000], [True, False])
INSPECTED = LifeData.from_intervals([0, 5, 10], [5, 10, inf], [1, 2, 7])
NOTED = "time,status,count,note\n420.5,failed,2,{}\n1770,failed,1,\n2000,survived,30,\n"

SAME_LOT = {
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": NOTED.format("Gehäuse").encode("cp1252"),
    "cp1251": NOTED.format("обрыв провода").encode("cp1251"),
    "cp932": NOTED.format("断線を確認").encode("cp932"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "stray spaces and capitals": CLEAN.upper().replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,,\n",
    "blank rows": "\n" + CLEAN.replace("\n", "\n \n"),
    "thousands commas": CLEAN.replace("1770", '"1,770"').replace("2000", '"2,000.0"'),
    "thousands points": "time;status;count\n420,5;F;2\n1.770;F;1\n2.000;S;30\n",
    "thousands spaces": "time;status;count\n420,5;F;2\n1\u00a0770;F;1\n2'000;S;30\n",
    "full-width digits": CLEAN.replace("1770", "１７７０"),
    "title": "Life test of lot 17\n\n" + CLEAN,
    "title that reads like a header": "Life data,,\n" + CLEAN.replace("time", "Hours"),
    "metadata": "Test time,2000\nLot,A17\nTime,10:32\nFailed,3\n\n" + CLEAN,
    "metadata that reads like a table": "Title,Endurance\nTemperature,85\n\n" + CLEAN,
    "units row": CLEAN.replace("count\n", "count\n[h],,pcs\n"),
    "units row of dashes": CLEAN.replace("count\n", "count\n-,,-\n"),
    "comments": "# rig 4\n" + CLEAN + "# checked\n",
    "totals": CLEAN + "Total,,33\n",
    "totals under the status": CLEAN + "4190.5,Total,33\n",
    "header again": CLEAN.replace("2000", "time,status,count\n2000"),
    "note over two lines": NOTED.format('"lead\nburnt"'),
    "other columns": "Qty,S/N,Result,No.,TTF\n2,907,Fail,1,420.5\n1,311,fail.,2,1770\n30,512,Pass,3,2000\n",
    "index from pandas": ",time,status,count\n0,420.5,F,2\n1,1770,F,1\n2,2000,C,30\n",
    "Weibull++": "Number in State,State F or S,State End Time\n2,F,420.5\n1,F,1770\n30,S,2000\n",
    "marks": "hours,frequency\n420.5,2\n1770,1\n2000+,10\n>2000,20\n",
    "markdown": "|time|status|n|\n|---|---|---|\n| 420.5 | F | 2 |\n| 1770 | F | 1 |\n| 2000 | S | 30 |\n",
    "a row with a count of 0": CLEAN + "3000,failed,0\n",
}


@pytest.mark.parametrize("content", SAME_LOT.values(), ids=SAME_LOT)
def test_a_lot_reads_the_same_however_it_is_saved(read_file, content):
    reading = read_file(content)
    assert reading.data == LOT
    assert reading.warnings == reading.questions == ()


@pytest.mark.parametrize(
    "content",
    [
        "12.5\n40\n1700\n",
        "12,5\n40\n1700\n",
        "12.5, 40, 1700",
        "12,5 40 1700",
        "Time to failure (h)\n12,5\n40,0\n1 700\n",
        "life\n12.5 h\n40 h\n1.7e3 h\n",
        "serial,cycles\n1,12.5\n2,40\n3,1700\nTotal,1752.5\nMean,584.17\nMax,1700\n",
        "Number,km\n3,12.5\n1,40\n2,1700\n",
        "year,duration\n2021,12.5\n2022,40\n2024,1700\n",
        "date,time\n2024-01-05,12.5\n2024-01-06,40\n2024-01-09,1700\n",
        "time,mode\n12.5,Partial\n40,Open\n1700,Total\n",
        "name,time\nalpha,12.5\n\nname,time\nbeta,40\ngamma,1700\n",
    ],
)
def test_failure_times_alone(read_file, content):
    assert read_file(content).data == TIMES


@pytest.mark.parametrize(
    ("header", "failed", "survived"),
    [
        *[("status", "Failed", word) for word in ("S", "c", "survived", "Suspended", "censored", "running")],
        ("state", "failure", "Right-censored"),
        ("result", "NOK", "OK"),
        ("Pass/Fail", "F", "P"),
        ("Zustand", "failed", "survived"),
        ("failed", "1", "0"),
        ("event", "1.0", "0.0"),
        ("Failed?", "yes", "no"),
        ("failed", "T", "F"),
        ("censored", "0", "1"),
        ("isCensored", "FALSE", "TRUE"),
        ("survived", "N", "Y"),
        ("Status (0 = failed)", "0", "1"),
    ],
)
def test_status_words_and_codes(read_file, header, failed, survived):
    reading = read_file(f"time,{header}\n420,{failed}\n1000,{survived}\n")
    assert reading.data == ONE_EACH
    assert reading.source.codes == {failed: "failed", survived: "survived"}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("420,failed\n1000,survived\n", {}),
        ("Time to failure  Status\n420  failed\n1000  survived\n", {}),
        ("# time status\n420 F\n1000 S\n", {}),
        ("time,status,censored\n420,failed,0\n1000,survived,1\n", {}),
        ("time,status\n420,failed\n,survived\n", {"test_time": 1000}),
        ("time\n420\n", {"units": 2, "test_time": 1000}),
        ("time,status\n420,2\n1000,1\n", {"failed_code": 2}),
        ("time,censor\n420,0\n1000,1\n", {"failed_code": 0}),
        ("time,failed\n420,x\n1000,\n", {"failed_code": "x", "survived_code": "blank"}),
        ("420,1\n1000,0\n", {"time_column": 1, "status_column": 2, "failed_code": 1}),
        ("a,b\nF,420\nS,1000\n", {"time_column": "B", "status_column": "a"}),
        ("hours,cycles,status\n7,420,F\n9,1000,S\n", {"time_column": "cycles"}),
        ('an "open quote\n7\ntime:status\n420:F\n1000:S\n9\n', {"skip_rows": 2, "skip_footer": 1, "delimiter": ":"}),
        ("start,end,status\n80.1,500.1,failed\n0,1000,survived\n", {"layout": "elapsed"}),
        ("time;status\n420;F\n1.000;S\n", {"decimal": "comma"}),
        ("time;status\n420;F\n1,000;S\n", {"decimal": "."}),
        ("time,status\n420,сбой\n1000,S\n".encode("koi8-r"), {"encoding": "koi8-r", "failed_code": "сбой"}),
    ],
)
def test_other_shapes_and_options(read_file, content, options):
    assert read_file(content, **options).data == ONE_EACH


def test_a_list_over_several_lines(read_file):
    assert read_file("1 2 3\n4 5\n", layout="list").data == LifeData.from_times([1, 2, 3, 4, 5])


@pytest.mark.parametrize(
    "content",
    [
        *[f"start,end,count\n0,5,1\n5,10,2\n10,{end},7\n" for end in ("", "*", "inf", "Inf", "NA")],
        "From,To,Qty\n*,5,1\n5,10,2\n10,,7\n",
        "Hours Lower,Hours Upper,Censoring,Count\n5,5,Left,1\n5,10,Interval,2\n10,10,Right,7\n",
    ],
)
def test_inspection_data(read_file, content):
    assert read_file(content).data == INSPECTED


def test_a_failure_before_a_time_and_one_at_time_zero(read_file):
    assert read_file("time\n<5\n0\n").data == LifeData.from_intervals([0, 0], [5, 0])


@pytest.mark.parametrize(
    ("start", "end", "options"),
    [
        ("2024-02-28 08:00", "2024-03-01 09:30:00", {}),
        ("2024-02-28T08:00Z", "2024-03-01T10:30+01:00", {}),
        ("28.02.2024 8:00", "01.03.2024 9:30", {}),
        ("2/28/2024 8:00 PM", "3/1/2024 9:30 PM", {}),
        ("28-Feb-2024 12:00 AM", "1 March 2024 01:30", {}),
        ("01/02/2024 08:00", "03/02/2024 09:30", {"date_order": "dmy"}),
    ],
)
def test_timestamps(read_file, start, end, options):
    content = f"Start time,Failure time\n{start},{end}\n{start},\n"
    reading = read_file(content, unit="hours", test_time=100, **options)
    assert reading.data == LifeData.from_times([49.5, 100], [True, False])  # two days and 90 minutes


@pytest.mark.parametrize(
    ("content", "unit", "expected"),
    [
        ("Time (h)\n4.1\n", "min", 246),  # in floating point, 4.1 * 60 falls short of 246
        ("days\n0.7\n", "hours", 16.8),
        ("time\nmin\n246\n", "h", 4.1),
        ("Unit: minutes\ntime\n90\n", "hours", 1.5),
        ("All times in minutes\ntime\n90\n", "hours", 1.5),
        *[
            (f"{line}\nid,time\nA,90\n", "hours", 1.5)
            for line in ("Time in min", "# Life (minutes)", "Alle Zeiten in Minuten", "Unité : minutes")
        ],
        ("Time of day varies\nid,time\nA,90\n", "hours", 90),
        ("time,unit\n90,min\n", "hours", 1.5),
        ("Thousands of Cycles\n1.1\n", "cycles", 1100),
        ("Life (10^6 cycles)\n1.1\n", "cycles", 1_100_000),
        ("duration\n36:15:00\n", "hours", 36.25),
        ("time\n7\n", "widgets", 7),
    ],
)
def test_units_convert_exactly(read_file, content, unit, expected):
    reading = read_file(content, unit=unit)
    assert reading.data == LifeData.from_times([expected])
    assert reading.source.time_unit == unit


def test_file_unit_overrules_the_header(read_file):
    assert read_file("Time (m)\n90\n", unit="hours", file_unit="minutes").data.last_time == 1.5
