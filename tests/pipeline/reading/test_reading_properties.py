"""Seeded property tests: no input crashes the reader, and no way of writing a lot changes it."""

from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from lotgate.fitting import InputError, LifeData

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)

HEADERS = "time|Time (h)|status|failed|count|n|start|end|lot|stage|unit|x|failures|"
HEADERS += "serial|units on test|pass|fail|suspensions|168h|500 h|time to failure|last inspected|temp|notes|end date|y"
CELLS = (
    "0|1|2|17|1.5|1,5|1.234|1,234|5+|<3|1e308|-1|7 h|²|٣|inf|*||F|S|left|interval|yes|Total|Max|h|---|# a|"
    '"|2024-01-02|1/2/2024 3:04|13.1.24|1:30:00|two words|cracked|3/77|77|A1'
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "unit": st.sampled_from(["minutes", "km"]),
        "units": st.integers(0, 9),
        "test_time": st.just(9.0),
        "failed_code": st.just(1),
        "time_column": st.integers(0, 3),
        "failures_column": st.integers(1, 3),
        "failure_counts": st.sampled_from(["new", "cumulative"]),
        "survivor_counts": st.sampled_from(["repeated", "separate"]),
        "ignore_columns": st.integers(1, 3),
        "skip_rows": st.integers(0, 2),
        "skip_footer": st.integers(0, 2),
        "layout": st.sampled_from(["list", "elapsed", "intervals"]),
    },
)


@st.composite
def near_tables(draw):
    width, separator = draw(st.integers(1, 5)), draw(st.sampled_from(",;\t "))
    header = st.lists(st.sampled_from(HEADERS.split("|")), min_size=width, max_size=width)
    row = st.lists(st.sampled_from(CELLS.split("|")), min_size=width - 1, max_size=width)
    return "\n".join(separator.join(cells) for cells in [draw(header), *draw(st.lists(row, max_size=5))])


def outcome(read_file, content, options):
    try:
        return f"{read_file(content, **options).data.units} units"
    except InputError as error:
        return str(error)


@seeded
@given(st.sampled_from([b"", b"time\n", b"\xff\xfe", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"]), st.binary())
def test_arbitrary_bytes_give_data_or_a_clear_error(read_file, start, rest):
    result = outcome(read_file, start + rest, {})
    assert result.startswith("lot.csv: ") or result.endswith(" units")


@seeded
@given(near_tables(), OPTIONS)
def test_jumbled_tables_give_data_or_a_clear_error(read_file, content, options):
    result = outcome(read_file, content, options)
    assert result.startswith("lot.csv: ") or result.endswith(" units")


@seeded
@given(
    st.lists(st.tuples(st.integers(0, 10**8), st.booleans(), st.integers(7, 999)), min_size=1, max_size=8),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " .", " ,"]),
    st.permutations(range(4)),
    st.booleans(),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_lot_survives_every_dialect(read_file, units, dialect, order, grouped, encoding):
    separator, mark = dialect
    marks = str.maketrans(".,", ",." if mark == "," else ".,")
    rows = [["Hours", "Status", "Qty", "Prüfling"]]
    for hundredths, failed, count in units:
        time = format(Decimal(hundredths) / 100, ",.2f" if grouped else ".2f").translate(marks)
        rows.append([f'"{time}"' if separator in time else time, "F" if failed else "S", str(count), "P-1"])
    content = "\r\n".join(separator.join(row[i] for i in order) for row in rows).encode(encoding)
    hundredths, failed, counts = zip(*units, strict=True)
    assert read_file(content).data == LifeData.from_times([h / 100 for h in hundredths], failed, counts)


@seeded
@given(st.integers(1, 10**7))
def test_conversion_leaves_a_unit_at_the_test_time_exactly_there(read_file, thousandths):
    hours = Decimal(thousandths) / 1000
    assert read_file(f"minutes\n{hours * 60:.4f}\n", unit="hours").data.last_time == float(hours)
    assert read_file(f"hours\n{hours:.4f}\n", unit="minutes").data.last_time == float(hours * 60)
