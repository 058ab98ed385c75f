"""What could be misread is refused, or carries a warning, with the place and the cure."""

import re

import pytest

from lotgate.pipeline.reading import TestTimeNeeded

HOURS = {"unit": "hours"}
FIVE_UNITS = {"units": 5, "test_time": 9}

REFUSED = [
    # numbers
    ("time\n1,234\n2,345\n", {}, "line 2.*1234 or 1.234.*--decimal"),
    ("time\n850\n1.234\n", {}, "line 3.*--decimal"),
    ("time;status\n1.234;F\n", {}, "line 2.*--decimal"),
    ("time\n1.5\n2,5\n", {}, "line 3.*the same way"),
    ("time\n1.5\n", {"decimal": ","}, "line 2.*--decimal"),
    ("420,1\n1000,0\n", {}, "--delimiter comma.*--decimal"),
    ("Failure times\n420,1\n1000,0\n", {}, "--delimiter comma.*--decimal"),
    *[(f"time\n5\n{cell}\n7\n", {}, "line 3") for cell in ("NaN", "inf", "-5", "1e999", "1_0", "10³", '""')],
    ("time\n5\n#DIV/0!\n", {}, "line 3.*formula"),
    *[(f"time,count\n5,{cell}\n", {}, "line 2.*not a count") for cell in ("", "1.5", "-1", "3+")],
    ("time,count\n5,1e13\n", {}, "line 2.*limit"),
    # rows
    ("time,status\n1,5,failed\n", {}, "line 2.*3 cells.*--delimiter"),
    ("time,count,note\n1,234,5,\n900,2,\n", {}, "line 2.*4 cells"),
    ("start end count\n0 5 1\n5 7\n", {}, "line 3.*2 cells"),
    ("start,end\n0,5\n5", {}, "line 3.*cut off"),
    ('time,note\n100,"a\n200,b\n300,c"\n', {}, "line 2.*quote"),
    ('time,note\n100,a\n200,"b', {}, "line 3.*quote"),
    ("time\n100\n\0\0\0", {}, "line 3.*damaged"),
    ("time\n100\n".encode("utf-16")[:-1], {}, "cut off"),
    ("12O\n15\n20\n", {}, "line 1.*--skip-rows 1"),
    ("100,failed\ntime,status\n200,failed\n", {}, "line 1.*may be a unit"),
    ("A1,100\nserial,time\nA2,200\n", {}, "line 1.*may be a unit"),
    ("time,status\n100,F\n# 200,F\n", {}, "line 3"),
    ("id,failure time\nA,100\n\nid,survival time\nB,900\n", {}, "line 4"),
    ("operator,time\nAl,100\nMax,100\n", {}, "line 3.*summary or a unit"),
    ("id,time,result\nA,1,pass\nOverall,,pass\n", {"test_time": 9}, "line 3.*summary or a unit"),
    ("status,time\nF,100\nTotals,\nfailed,1\n", {}, "line 3"),
    ("lot,time,count\nA,1,1\nB,1,0\n", {}, "lot 'B' lists no units"),
    ("id,time\n1,100\n2,max\n", {}, "line 3"),
    ("time\n100\n200\nTotal\n300\n", {}, "line 4"),
    ("time\n11\n23\n31\n47\n53\n165\n", {}, "line 7.*sum.*--skip-footer 0"),
    ("time,count\n100,2\n200,3\n300,5\n", {}, "line 4.*sum"),
    # columns
    ("hours,cycles\n1,100\n", {}, "'hours'.*'cycles'.*--time-column"),
    ("serial\n101\n107\n", {}, "--time-column"),
    ("volts,status\n5,F\n", {}, "--time-column"),
    ("1 2 3\n4 5 6\n", {}, "--layout list"),
    ("Date,Time\n2024-01-01,10:30:00\n", HOURS, "time of day.*--time-column"),
    ("time,start,end\n5,2,3\n", {}, "--time-column.*--start-column"),
    ("time\n5\n", {"status_column": "state"}, "no column 'state'.*--status-column"),
    ("time\n5\n", {"time_column": 1, "count_column": 1}, "both name"),
    ("time,n\n10,1\n20,2\n40,3\n", {}, "column 2.*--count-column"),
    ("time,status,kpl\n100,F,3\n300,S,47\n", {}, "column 3.*--count-column"),
    ("time,failures\n100,1\n200,0\n", {}, "--failures-column 2.*--status-column 2"),
    ("lot,time\nA,1\n,2\n", {}, "line 3.*--lot-column"),
    ("lot,time\nA1,1\na1,2\n", {}, "line 3.*one lot or two"),
    # status
    *[
        (f"time,{name}\n1,1\n2,0\n4,0\n", {}, "'0' on 2 rows, '1' on 1 row.*--failed-code")
        for name in ("status", "censor", "censoring", "Censoring Indicator", "Pass/Fail")
    ],
    ("time,event\n1,1\n2,2\n", {}, "--failed-code"),
    ("time,status\n1,yes\n2,no\n", {}, "--failed-code"),
    ("time,failed\n1,F\n", {}, "--failed-code f.*--survived-code f"),
    ("time,status\n1,failed\n2,fald\n", {}, "line 3.*'fald'"),
    ("time,status\n1,failed\n2,fald\n", {"failed_code": "failed"}, "line 3.*'fald'"),
    ("time,status\n1,0\n2,1\n4,2\n", {"failed_code": 1}, "--survived-code"),
    ("time,status\n1,huono\n", {"failed_code": 1}, "line 2.*'huono'"),
    ("time,censored\n1,0\n2,1\n", {"failed_code": 1}, "opposite.*--status-column"),
    ("time,status\n1,F\n2,\n", {}, "line 3.*blank"),
    ("time,status\n,failed\n", {"test_time": 9}, "line 2.*time is missing"),
    ("time,status\n5+,failed\n", {}, "line 2.*contradicts"),
    ("time,status,result\n1,failed,pass\n", {}, "column 3.*--status-column 3"),
    ("time,status,mode\n1,survived,open\n2,failed,Censored\n", {}, "line 2.*--failed-if mode=open"),
    *[
        (f"time,{name}\n1,{failed}\n9,{survived}\n9,{survived}\n", {}, "column 2.*--status-column none")
        for name, failed, survived in [
            ("flag", 1, 0),
            ("tulos", "huono", "hyvä"),
        ]
    ],
    ("time,remark\n1,\n9,still running\n9,still running\n", {}, "line 2.*blank.*--failed-code blank"),
    ("Suspension time\n200\n", {}, "survivors.*--status-column none"),
    # intervals, timestamps and units
    ("Start date,End date\n45300,45310\n", {}, "not dates.*--layout elapsed"),
    ("Start hours,Failure hours\n900,1300\n", {}, "--layout elapsed"),
    ("1000 S\n1000 S\n", {}, "line 1.*seconds or 'survived'"),
    ("start,end\n5,3\n", {}, "line 2.*before the start"),
    ("start,end,count\n,,3\n0,5,1\n", {}, "line 2.*neither"),
    ("start,end,status\n0,9,survived\n", {}, "line 2.*--layout elapsed"),
    ("start,end,status\n5,,failed\n", {}, "line 2.*no end"),
    ("start,end\n01/02/2024,03/02/2024\n", HOURS, "line 2.*--date-order dmy.*--date-order mdy"),
    ("start,end\n13/02/2024,02/14/2024\n", HOURS, "line 2.*--date-order"),
    ("start,end\n2024-01-02,2024-01-01\n", HOURS, "line 2.*before the start"),
    ("start,end\n2024-01-01 00:00Z,2024-01-02 00:00\n", HOURS, "line 2.*time zone"),
    ("start,end\n2024-01-01,2024-01-02\n", {}, "--unit"),
    ("duration\n12:30\n", HOURS, "line 2.*h:mm or m:ss"),
    *[(f"Time ({unit})\n5\n", HOURS, "--unit.*--file-unit") for unit in ("km", "months", "m")],
    ("time\n5 h\n7 min\n", {}, "hours and in minutes"),
    ("Serial,Start,End\nA,46082.33,46085.43\n", HOURS, "dates as numbers.*--layout elapsed"),
    # counts at readouts, and logs
    ("Hours,Units,Failures\n168,50,2\n500,60,0\n", {}, "line 2.*do not add up.*--survivor-counts separate"),
    ("Hours,Units,Failures\n168,5,6\n", {}, "line 2.*do not add up"),
    ("Hours,Tested,Pass,Fail\n1000,77,70,3\n", {}, "line 2.*do not add up"),
    ("Hours,Units,Failures\n168,50,0\n168,50,0\n", {}, "twice.*--survivor-counts separate"),
    ("Hours,Units,Failures\n168,50,0\n500,50,\n", {}, "line 3.*Write 0"),
    ("Hours,Cumulative failures\n168,5\n500,3\n", FIVE_UNITS, "running total.*falls"),
    ("Hours,Qty,Failed\n1000,77,1\n", {}, "--failures-column 3.*--status-column 3"),
    ("Hours,Qty,Hylätyt\n1000,77,2\n", {}, "Hylätyt.*--failures-column 3"),
    ("Hours,Sample size\n100,50\n300,50\n", {}, "units on test.*--units"),
    ("Serial,Hours\nA,5\nA,9\n", FIVE_UNITS, "line 2.*comes again"),
    ("Serial,Hours,Result,Qty\nA,5,pass,2\nA,9,pass,2\n", {}, "line 2.*comes again"),
    ("Serial,5h,9h\nA,,fail\nB,,\n", {}, "no readout records a pass.*--survived-code blank"),
    ("Lot,Qty,5h,9h\nA,77,0,1\n", {}, "may count failures"),
    ("failures,right censored\nn/a,32\n15,32\n", {}, "line 2.*time is missing"),
    ("Pass,Fail\n74,3\n", {}, "--time-column"),
    ("time\n5\n", {"time_column": 1, "ignore_columns": "time"}, "both name"),
    ("Hours,x\n500,65\n900,61\n", {"survivors_column": 2}, "--survivors-column names.*does not fit"),
    ("Test time (h),Time to failure (days)\n900,3\n900,\n", HOURS, "in days and in hours"),
    ("Serial;500 h;1.000 h\nA;OK;OK\n", {}, "'1.000 h'.*--decimal"),
    ("Unit,S1,S2\nA,pass,pass\nB,pass,fail\n", {}, "no times were found"),
    # headings
    ("Units on test: 4\ntime\n5\n", FIVE_UNITS, "line 1.*4 units, but --units is 5"),
    ("Units on test: 4\ntime\n5\n", FIVE_UNITS | {"skip_rows": 1}, "line 1.*4 units, but --units is 5"),
    ("Sample size,40\ntime\n5\n", {}, "line 1.*40 units.*--units 40.*--test-time"),
    ("Time (h)\n5\n\nStopped after 360 minutes\n", FIVE_UNITS, "line 4.*before 9.*--test-time"),
    # the size of the lot
    ("", {}, "no units.*--units"),
    ("time,status\n", {}, "no units.*--units"),
    ("Export failed: timeout\n", FIVE_UNITS, "no times were found"),
    ("Life test\n", FIVE_UNITS, "no times were found"),
    ("time,count\n1,6\n", FIVE_UNITS, "6 units, more than --units 5"),
    ("time\n1\n9+\n", FIVE_UNITS, "failures only"),
    ("time\n1\n", {"encoding": "nonesuch"}, "--encoding"),
    ("time\n1\n", {"delimiter": "ab"}, "--delimiter"),
]


@pytest.mark.parametrize(("content", "options", "message"), REFUSED)
def test_refusal_names_the_file_the_place_and_the_cure(asked, content, options, message):
    assert re.match(f"(?si)lot.csv: .*{message}", asked(content, **options))


@pytest.mark.parametrize(("content", "options"), [("time\n5\n", {"units": 9}), ("time,status\n,S\n", {})])
def test_survivors_without_a_time_need_the_test_time(read_file, content, options):
    with pytest.raises(TestTimeNeeded, match="--test-time"):
        read_file(content, **options)


@pytest.mark.parametrize(
    ("content", "options", "code"),
    [
        ("time,status\n10,S\n20,S\n90,F\n90,F\n", {}, "codes-look-reversed"),
        ("time\n1.234\n2.345\n", {}, "decimal-assumed"),
        ("remission\n1.5\n", {}, "time-column-assumed"),
        ("Hours,Units,Failures\n168,50,0\n500,40,0\n", {}, "units-withdrawn"),
        ("Serial,Hours,Result\nA,9,pass\nA,9,pass\n", {}, "units-repeated"),
        ("Serial,Hours,Result\nA,5,fail\nA,9,pass\n", {}, "failed-then-passed"),
        ("Serial,5h,9h\nA,fail,pass\nB,pass,pass\n", {}, "failed-then-passed"),
        ("Test hours,Time to failure,Result\n9,5,pass\n9,,pass\n", {}, "failed-then-passed"),
        ("time,batch\n1,A\n2,B\n", {}, "batches-pooled"),
        ("time\n1\n\nOthers are still on test\n", {}, "note-skipped"),
        ("time,status\n1,F\nEnd of report\n", {}, "note-skipped"),
        ("id,time,status\nA,1,F\nB,2,F\nTotal,9,\n", {}, "totals-differ"),
        ("serial,time\nA,100\nB,200\nTotal,350\n", {}, "totals-differ"),
        ("time\n1\n2\n", {"skip_footer": 1}, "unit-skipped"),
        ("time\n", FIVE_UNITS, "no-rows"),
    ],
)
def test_a_doubt_is_a_warning(read_file, content, options, code):
    (warning,) = read_file(content, **options).warnings
    assert warning.code == code
    assert warning.message.startswith("lot.csv: ")


@pytest.mark.parametrize(
    ("content", "code", "failures"),
    [("time\n10\n90\n90\n90\n", "ties-at-last-time", [1, 4]), ("time\n10\n20\n40\n70\n", "last-time-is-sum", [3, 4])],
)
def test_a_doubt_with_answers_is_a_question(read_file, content, code, failures):
    (question,) = read_file(content).questions
    assert (question.code, [answer.failures for answer in question.answers]) == (code, failures)


@pytest.mark.parametrize(
    ("content", "options", "failures"),
    [
        ("time,flag\n1,1\n9,0\n", {"status_column": "none"}, 2),
        ("time,status,stk\n1,F,3\n9,S,47\n", {"count_column": "none"}, 1),
        ("time,status,stk\n1,F,3\n9,S,47\n", {"count_column": "stk"}, 3),
        ("time,status,result\n1,failed,pass\n", {"status_column": "status"}, 1),
        ("time\n11\n23\n31\n47\n53\n165\n", {"skip_footer": 0}, 6),
        ("time,status\n1,0\n2,0\n", {"failed_code": 1}, 0),
        ("time,status\n1,0\n2,1\n4,2\n", {"failed_code": [1, 2]}, 2),
    ],
)
def test_the_option_named_settles_it(read_file, content, options, failures):
    assert read_file(content, **options).data.failures == failures
