"""Each shape of table gives the lives that it describes. They are written out here as (start, end, count)."""

from math import inf

import pytest

from lotgate.fitting import InputError, LifeData

READOUTS = [(0, 168, 2), (168, 500, 1), (1000, inf, 47)]
LISTS = [(12, 12, 1), (15, 15, 1), (32, inf, 3)]
LOG = [(0, 168, 1), (168, 500, 1), (168, inf, 1), (500, inf, 1)]
FIFTY = {"units": 50, "test_time": 1000}

SHAPES = {
    "new failures": ("Hours,Units on test,Failures\n168,50,2\n500,48,1\n1000,47,0\n", {}, READOUTS),
    "in any order": ("Hours,Units on test,Failures\n1000,47,0\n168,50,2\n500,48,1\n", {}, READOUTS),
    "a running total, shown by the units": ("Hours,Units,Failures\n168,50,2\n500,48,3\n1000,47,3\n", {}, READOUTS),
    "a running total, so headed": ("Hours,SS,Cum. rejects\n168,50,2\n500,50,3\n1000,50,3\n", {}, READOUTS),
    "a running total, by option": (
        "Hours,Qty,x\n168,50,2\n500,50,3\n1000,50,3\n",
        {"failures_column": "x", "failure_counts": "cumulative"},
        READOUTS,
    ),
    "both": ("Hours,Tested,Failures,Cumulative failures\n168,50,2,2\n500,48,1,3\n1000,47,0,3\n", {}, READOUTS),
    "the size on every row": ("Readout (h),Sample size,Failed\n168,50,2\n500,50,1\n1000,50,0\n", {}, READOUTS),
    "units after each readout": ("Hours,Units,Failures\n168,48,2\n500,47,1\n1000,47,0\n", {}, READOUTS),
    "passes": ("Hours,Pass,Fail\n168,48,2\n500,47,1\n1000,47,0\n", {}, READOUTS),
    "passes and no failures": ("Hours,Tested,Passed\n168,50,48\n500,50,47\n1000,50,47\n", {}, READOUTS),
    "survivors alone": ("Hours,x\n168,48\n500,47\n1000,47\n", FIFTY | {"survivors_column": "x"}, READOUTS),
    "none removed": ("Hours,Sample size,Failures,Removed\n9,45,1,0\n", {}, [(0, 9, 1), (9, inf, 44)]),
    "two lists on one row": ("Failures,Qty,Suspensions,Qty\n420,1,1000,45\n", {}, [(420, 420, 1), (1000, inf, 45)]),
    "readouts under a heading": (",Readout,\nUnit,5 h,9 h\na,P,F\nb,P,P\n", {}, [(5, 9, 1), (9, inf, 1)]),
    "readouts in German": ("Nr;500 Std;1.000 Std\n1;OK;OK\n", {"decimal": ","}, [(1000, inf, 1)]),
    "a life table": ("From,To,At risk,Failures\n0,168,50,2\n168,500,48,1\n500,1000,47,0\n", {}, READOUTS),
    "failures found": ("Hours,Failures found\n168,2\n500,1\n", FIFTY, READOUTS),
    "a readout with none": ("Hours,Failures\n168,2\n500,1\n1000,0\n", FIFTY, READOUTS),
    "failures at known times": ("Hours,Failures\n168,2\n", FIFTY, [(168, 168, 2), (1000, inf, 48)]),
    "withdrawals": (
        "Hours,Units,Failures,Withdrawn\n168,50,2,5\n500,43,0,0\n",
        {},
        [(0, 168, 2), (168, inf, 5), (500, inf, 43)],
    ),
    "two chambers": ("Chamber,Units,Hours,Failures\nA,20,9,0\nB,30,9,1\n", {}, [(0, 9, 1), (9, inf, 49)]),
    "other units on each row": (
        "Hours,Units,Failures\n5,20,1\n9,30,2\n",
        {"survivor_counts": "separate"},
        [(0, 5, 1), (0, 9, 2), (5, inf, 19), (9, inf, 28)],
    ),
    "a summary": ("Qty,Hours,Rejects,Status\n30,1000,6,Running\n", {}, [(0, 1000, 6), (1000, inf, 24)]),
    "a summary by dates": (
        "Start date,End date,Qty,Failures\n2024-01-01,2024-01-03,30,6\n",
        {"unit": "hours"},
        [(0, 48, 6), (48, inf, 24)],
    ),
    "failures and survivors": ("time,failures,survivors\n100,2,4\n", {}, [(0, 100, 2), (100, inf, 4)]),
    "suspensions": ("Hours,Failures,Suspensions\n12,1,\n15,1,0\n32,,3\n", {}, LISTS),
    "two lists": ("failures,right censored\n12,32\n15,32\n,32\n", {}, LISTS),
    "two lists with blanks": ("failures, right censored\n12, 32\n15, 32\n, 32\n", {}, LISTS),
    "two lists, a unit to a row": ("Failure time,Survival time\n,32\n12,\n,32\n15,\n,32\n", {}, LISTS),
    "two lists with counts": ("Failure times,Qty,Suspension times,Qty\n12,1,32,3\n15,1,,\n", {}, LISTS),
    "the test's length": ("Test hours,Hours to failure\n32,12\n32,\n32,15\n32,\n32,\n", {}, LISTS),
    "the same, by option": ("Hours,x,Qty\n32,12,1\n32,15,1\n32,,3\n", {"failed_at_column": "x"}, LISTS),
    "number of events": ("event time,censor code,number of events\n12,F,1\n15,F,1\n32,C,3\n", {}, LISTS),
    "a log": (
        "Serial,Hours,Result\na,168,F\nb,168,P\nc,168,P\nd,168,P\na,500,F\nB,500,F\nd,500,P\n",
        {},
        LOG,
    ),
    "a log, by option": (
        "x,Hours,Result\n1,168,F\n2,168,P\n2,500,F\n3,168,P\n4,168,P\n4,500,P\n",
        {"id_column": "x"},
        LOG,
    ),
    "a column for each readout": ("Unit,168 h,500 h\na,NOK,\nb,OK,NOK\nc,OK,withdrawn\nd,,OK\n", {}, LOG),
    "the same in other words": (
        "Nr;nach 168 h;nach 500 h\n1;huono;-\n2;hyvä;huono\n3;hyvä;\n4;hyvä;hyvä\n",
        {"failed_code": "huono"},
        LOG,
    ),
    "the same in days": ("Unit,1 day,2 days\na,P,F\nb,P,P\n", {"unit": "hours"}, [(24, 48, 1), (48, inf, 1)]),
    "Weibull++": (
        "Number in State,Last Inspected,State F or S,State End Time\n2,0,F,168\n1,168,F,500\n47,500,S,1000\n",
        {},
        READOUTS,
    ),
    "WeibullR": ("left,right,qty\n0,168,2\n168,500,1\n1000,-1,47\n", {}, READOUTS),
    "SurPyval": (
        "x,c,n\n5,-1,2\n7,0,2\n9,1,4\n",
        {"time_column": "x", "status_column": "c", "failed_code": 0, "survived_code": 1, "left_code": -1},
        [(0, 5, 2), (7, 7, 2), (9, inf, 4)],
    ),
    "failures over units": ("Hours,Result\n168,2/50\n500,1/48\n1000,0/47\n", {}, READOUTS),
    "the same in a row": ("Lot,168 h,500 h,1000 h\nA,2/50,1 / 48,0/47\n", {}, READOUTS),
    "units over failures": ("Lot,168 h,500 h,1000 h\nA,50/2,48/1,47/0\n", {}, READOUTS),
    "passes over units": ("Hours,Result (pass/total)\n168,48/50\n500,47 of 48\n1000,47/47\n", {}, READOUTS),
    "most fail at the last": ("Lot,5 h,9 h\nA,0/77,40/77\n", {}, [(5, 9, 40), (9, inf, 37)]),
    "failures beside the size": ("Lot,Sample size,168 h,500 h,1000 h\nA,50,2,1,0\n", {}, READOUTS),
    "with a verdict": ("Lot,Hours,Fails/SS,Result\nA,9,0/77,Pass\n", {}, [(9, inf, 77)]),
    "beside the size": ("Wafer lot,Sample size,5 h,9 h\nA,77,1/77,0/76\n", {}, [(0, 5, 1), (9, inf, 76)]),
    "passes over failures": ("Hours,Pass/Fail\n9,70/7\n", {}, [(0, 9, 7), (9, inf, 70)]),
    "hours at a temperature": ("Hours at 105 °C,Status\n9,S\n", {"unit": "hours"}, [(9, inf, 1)]),
    "a rig with no failure": (
        "Rig,First failure (h),Run time (h)\nR1,5,5\nR2,none,9\nR3,7,7\n",
        {"sudden_death": 2},
        [(5, 5, 1), (5, inf, 1), (7, 7, 1), (7, inf, 1), (9, inf, 2)],
    ),
    "a final check": ("Hours,Final check\n9,OK\n9,OK\n5,NOK\n9,OK\n", {}, [(5, 5, 1), (9, inf, 3)]),
    "rejects at each": ("Lot,SS,Rejects @ 168 h,Rejects @ 500 h,Rejects @ 1000 h\nA,50,2,1,0\n", {}, READOUTS),
    "the same in words": (
        "Lot,SS,Failures at 168 hours,Failures at 500 hours,Failures at 1000 hours\nA,50,2,1,0\n",
        {},
        READOUTS,
    ),
    "failures over passes": ("Lot,Hours,Fail/Pass\nA,9,75/2\n", {}, [(0, 9, 75), (9, inf, 2)]),
    "the same in German": ("Lot;Hours;Ausfälle/Gut\nA;9;75/2\n", {}, [(0, 9, 75), (9, inf, 2)]),
    "a legend that agrees": ("Fails/SS\nLot,5 h,9 h\nA,0/77,1/77\n", {}, [(5, 9, 1), (9, inf, 76)]),
    "in two letters": ("Lot,P/F 5 h,P/F 9 h\nA,7/70,7/0\n", {}, [(0, 5, 70), (9, inf, 7)]),
    "blanks in one header": ("Lot,Rejects @ 9 h\nA,1/77\n", {}, [(0, 9, 1), (9, inf, 76)]),
    "one readout": ("Lot,1000 h\nA,1/77\n", {}, [(0, 1000, 1), (1000, inf, 76)]),
    "many different cells": (
        "Lot,1 h,2 h,3 h\nA,1/40,1/39,1/38\nB,1/30,1/29,1/28\nC,1/20,1/19,1/18\n",
        {},
        [(0, 1, 3), (1, 2, 3), (2, 3, 3), (3, inf, 81)],
    ),
    "rows with no lot": ("5 h,9 h\n0/20,1/20\n0/30,0/30\n", {}, [(5, 9, 1), (9, inf, 49)]),
    "the reason for removal": ("Hours,Reason for removal\n5,Failed\n9,End of test\n", {}, [(5, 5, 1), (9, inf, 1)]),
    "rigs of bearings": (
        "Rig,Bearings,First failure (Mrev),Failed position\nR1,2,5,2\nR2,2,9,1\n",
        {"sudden_death": 2, "unit": "thousand revolutions"},
        [(5000, 5000, 1), (5000, inf, 1), (9000, 9000, 1), (9000, inf, 1)],
    ),
    "sudden death": (
        "Group,Size,Hours,Status\n1,4,5,F\n2,4,9,S\n",
        {"sudden_death": 4},
        [(5, 5, 1), (5, inf, 3), (9, inf, 4)],
    ),
    "a mode for a status": ("Hours,Cause\n5,wear\n9,Censored\n", {"mode_column": "cause"}, [(5, 5, 1), (9, inf, 1)]),
    "hours beside cycles": ("Hours,Cycles,Status\n9,700,S\n", {"unit": "cycles"}, [(700, inf, 1)]),
}


@pytest.mark.parametrize(("content", "options", "lives"), SHAPES.values(), ids=SHAPES)
def test_shape(read_file, content, options, lives):
    reading = read_file(content, **options)
    assert reading.data == LifeData.from_intervals(*zip(*lives, strict=True))
    assert (reading.warnings, reading.questions) == ((), ())


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Lot,1000 h\nA,77/77\n", {}),
        *((f"Lot,500 h,1000 h\nA,0/77,{cell}\nB,0/77,5/77\n", {}) for cell in ("9/77*", "TBD", "Mar-77", "0")),
        ("Lot,48 h,1000 h\nA,9/86 (1),0/77\n", {}),
        ("Lot,500 h,1000 h\nA,0/77,0/77\n", {"survivor_counts": "separate"}),
        ("Lot,Sample size,500 h,1000 h\nA,77,77,76\n", {}),
        ("Lot,Sample size,500 h,1000 h\nA,80,0/77,0/77\n", {}),
        ("Lot,500 h,1000 h\nA,0/77,0/77\nA,0/77,0/77\n", {}),
        ("Hours,Lots/SS/Fails\n1000,3/231/0\n", {}),
        ("Hours,Final check\n5,OK\n7,OK\n9,OK\n", {}),
        ("Lot,Sample size,Pass 500 h,Pass 1000 h\nA,77,20,9\n", {}),
        ("Lot,Hours,Failures/Tested\nA,1000,77/0\n", {}),
        ("Lot,Sample size,Failures (%) @ 1000 h\nA,500,12\n", {}),
        ("Cells show pass/fail\nLot,500 h,1000 h\nA,0/77,0/77\n", {}),
        ("Cells show fail/pass\nLot,500 h,1000 h\nA,77/0,77/0\n", {}),
        ("Angaben: bestanden/geprüft\nLot,500 h,1000 h\nA,2/77,2/77\n", {}),
        ("Number of units still working\nLot,Sample size,1000 h\nA,77,2\n", {}),
        ("Gruppe,Stunden\n1,1500\n1,900\n1,1100\n", {"sudden_death": 4}),
        ("Hours,Why\n5,Failed\n9,Taken off\n", {}),
        ("Rig,Bearings on rig,Hours\nR1,2,58\nR2,2,92\n", {"sudden_death": 4}),
        ("Hours,Status,Count\n120,F,1\n120,S,7\n", {"sudden_death": 8}),
        ("Group,Hours,Status\n1,120,F\n1,120,S\n", {"sudden_death": 2}),
    ],
)
def test_no_unit_is_made_up(asked, content, options):
    assert asked(content, **options).startswith("lot.csv: ")


def test_readouts_that_cannot_be_read_get_the_form_that_can(read_file):
    with pytest.raises(InputError, match="such as 168 h, and write its cells as failures/units"):
        read_file("Lot,SS,Good parts 168 h,Good parts 500 h\nA,77,77,76\n")


def test_each_wafer_lot_of_a_qualification_table_is_a_lot(read_file):
    assert [lot.name for lot in read_file("Wafer lot,5 h,9 h\nA,0/77,0/77\nB,0/77,0/77\n").lots] == ["A", "B"]


def test_a_lots_result_beside_each_unit_counts_no_units(read_file):
    rows = "".join(f"SN{unit},9,pass,0/12\n" for unit in range(12))
    assert read_file(f"Serial,Hours,Status,Fails/SS\n{rows}").data.units == 12


@pytest.mark.parametrize("header", ["Batch", "Wafer lot", "Date code"])
def test_lots_under_another_name_are_not_pooled_in_silence(read_file, header):
    reading = read_file(f"{header},Hours,Status,Count\n2412,9,S,77\n2413,9,S,77\n")
    assert [warning.code for warning in reading.warnings] == ["batches-pooled"]


def test_each_lot_has_its_own_readouts(read_file):
    lots = read_file("Lot,Hours,Units,Failures\nA,5,20,1\nB,5,9,0\nA,9,19,0\nB,9,9,2\n").lots
    assert [(lot.name, lot.data.units, lot.data.failures) for lot in lots] == [("A", 20, 1), ("B", 9, 2)]


@pytest.mark.parametrize(
    ("content", "units"),
    [
        ("Lot,Serial,Hours,Result\nA,1,9,P\nB,1,9,P\n", 2),
        ("Serial,Hours,Result\nSN-007,9,P\nsn7,9,P\nSN70,9,P\n", 2),
        ("Stage,Serial,Hours,Result\n1,1,9,P\n2,1,9,P\n", 1),
        ("Stage,Unit,Hours,Result\n1,1,9,P\n2,1,9,P\n", 2),
        ("Rack,Unit,Hours,Result\nA,1,9,P\nA,2,9,P\nB,1,9,P\nB,2,9,P\n", 4),
        ("Serial,Hours,Result\nn/a,9,P\nn/a,9,P\n,9,P\n,9,P\n", 4),
        ("Device,Part number,Hours,Result\nLM317,4711,9,P\nLM317,4711,9,P\n", 2),
    ],
)
def test_what_names_a_unit(read_file, content, units):
    assert read_file(content).data.units == units
