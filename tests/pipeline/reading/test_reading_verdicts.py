"""Files that once got a wrong verdict, through the command. `_expected.csv` follows from binomial arithmetic."""

import csv
import json
import shlex
import sys

import pytest
from support import DATA

from lotgate.pipeline.cli import main

FOLDER = DATA / "verdicts" / "reading"
with (FOLDER / "_expected.csv").open(encoding="utf-8") as listing:
    CASES = {row["file"]: row for row in csv.DictReader(listing)}

# For a file that may be refused or warned of: what the message must name, the cure, and the verdict, units and
# failures that follow, counted in the file by eye.
CURES = {
    "unknown_count.csv": ("--failures-column 2", "--failures-column 2", ("reject", 77, 12)),
    "second_status.csv": ("--failed-if 'Final test=FAIL'", "--status-column 4", ("reject", 30, 5)),
    "three_codes.csv": (
        "--status-column 2",
        "--status-column 2 --failed-code 0 --survived-code 1 --left-code -1",
        ("reject", 12, 4),
    ),
    "late_entry.csv": ("--ignore-columns tl", "--ignore-columns tl", ("inconclusive", 8, 0)),
    "two_voltages.csv": ("--lot-column 4", "--lot-column 4", ("reject", 70, 3)),
    "survivors_repeated.csv": ("--survivor-counts repeated", "--survivor-counts repeated", ("reject", 20, 2)),
    "found_late.csv": ("--failure-times readouts", "--failure-times readouts", ("inconclusive", 30, 0)),
    # A test shorter than the life has a plan only under a stated law.
    "heading_disagrees.csv": (
        "--units",
        "--units 12 --test-time 600 --family weibull --shape shape=2",
        ("reject", 12, 1),
    ),
    "dates_as_numbers.csv": ("--layout elapsed", "--layout elapsed --file-unit days", ("reject", 30, 25)),
    "placeholder_counts.xlsx": ("save again", None, None),
    "placeholder_times.xls": ("save again", None, None),
}


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """The worst verdict with the units and failures of all lots, or 'refused'; and all that was said."""

    def command(name, more=""):
        arguments = shlex.split(f"{CASES[name]['arguments']} {more} --json --bootstrap 0 --report none")
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["lotgate", "run", str(FOLDER / name), *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capsys.readouterr()
        if stopped.value.code == 2:
            return ("refused", None, None), " ".join(err.split())
        results = (found := json.loads(out)).get("lots", [found])
        units, failures = (sum(r["observed"][key] for r in results) for key in ("units", "failures"))
        return (found["verdict"], units, failures), " ".join(w["message"] for r in results for w in r["warnings"])

    return command


@pytest.mark.parametrize("name", CASES)
def test_the_verdict_is_right(run, name):
    case = CASES[name]
    (verdict, units, failures), said = run(name)
    right = case["right"].split("|")
    if verdict == "refused" or verdict not in right:
        assert ("refused" if verdict == "refused" else "warned") in right
        assert CURES[name][0] in said
    elif case["units"]:
        assert (units, failures) == (int(case["units"]), int(case["failures"]))
    assert verdict != "accept" or "accept" in right


@pytest.mark.parametrize("name", [name for name, (_, cure, _) in CURES.items() if cure])
def test_the_cure_gives_the_right_reading(run, name):
    _, cure, expected = CURES[name]
    assert run(name, cure)[0] == expected


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("last_inspected.csv", "--start-column none"),
        ("last_inspected.csv", "--time-column 4"),
        ("last_inspected.csv", "--start-column 2 --end-column 4"),
        ("last_inspected.csv", "--start-column 2 --end-column 4 --layout elapsed"),
        ("lot_summary.csv", "--count-column none"),
        ("lot_summary.csv", "--count-column 2"),
        ("lot_summary.csv", "--count-column 4"),
        ("lot_summary.csv", "--count-column 2 --status-column none"),
        ("lot_summary.csv", "--count-column 2 --status-column 4 --failed-code 1 --survived-code 0,2"),
        ("summary_rejects.csv", "--status-column 5"),
        ("summary_rejects.csv", "--failures-column none"),
        ("unknown_count.csv", "--count-column none"),
        ("running_total.csv", "--count-column none"),
        ("second_status.csv", "--status-column status"),
        ("second_status.csv", "--status-column none"),
        ("second_time.csv", "--time-column Hours"),
        ("second_time.csv", "--failed-at-column none --failure-times exact"),
        ("unit_log.csv", "--time-column Hours --count-column none --survivor-counts separate"),
        ("two_voltages.csv", "--count-column Qty"),
        ("heading_disagrees.csv", "--skip-rows 4"),
    ],
)
def test_an_option_for_one_column_does_not_vouch_for_the_others(run, name, options):
    assert run(name, options)[0][0] != "accept"
