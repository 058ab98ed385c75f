"""Lots as labs keep them, through the command. `_expected.csv` follows from binomial arithmetic."""

import csv
import json
import shlex

import pytest
from support import DATA, in_process

from lotgate import pipeline
from lotgate.fitting import InputError

FORMS = DATA / "verdicts" / "forms"
QUICKLY = ["--json", "--bootstrap", "0", "--report", "none"]
ASKED = {"Ensayo de vida RE-26-071.xlsx", "Certificate_26-1147.txt"}
NOT_READ = {"LIMS_results_20260513_0902.csv", "ORM_OC817X_PH2633.xlsx"}


def cases(folder):
    with (folder / "_expected.csv").open(encoding="utf-8-sig") as listing:
        rows = list(csv.DictReader(listing))
    return [pytest.param([folder / row["file"], *shlex.split(row["arguments"])], row, id=row["file"]) for row in rows]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def decided(done):
    """The verdict, and the units and failures of all lots."""
    if done.returncode == 2:
        return "refused", None, None
    results = (found := json.loads(done.stdout)).get("lots", [found])
    return found["verdict"], *(sum(each["observed"][key] for each in results) for key in ("units", "failures"))


def pasted(refusal):
    return in_process(*shlex.split(refusal.stderr.splitlines()[-1])[1:])


@pytest.mark.parametrize(
    ("given", "row"), [case for each in sorted((DATA / "ordinary").iterdir()) for case in cases(each)]
)
def test_an_ordinary_lot_is_right_at_once_or_after_one_confirmation(given, row):
    right, refused = (row["verdict"], int(row["units"]), int(row["failures"])), ("refused", None, None)
    run = ["run", *given, *QUICKLY, "--family", "exponential"]
    first = in_process(*run)
    assert decided(first) == (refused if row["file"] in ASKED | NOT_READ else right), first.stderr
    if row["file"] in ASKED:
        assert decided(pasted(first)) == right
    confirmed = in_process("read", *given, "--save-template", "form.toml", "--yes")
    assert confirmed.returncode == (2 if row["file"] in NOT_READ else 0), confirmed.stdout
    assert decided(in_process(*run, "--template", "form.toml")) == (refused if row["file"] in NOT_READ else right)


@pytest.mark.parametrize(("given", "row"), cases(FORMS))
def test_a_form_that_invites_a_wrong_verdict(given, row):
    done = in_process("run", *given, *QUICKLY)
    outcomes = [decided(done)]
    if "lotgate run" in done.stderr and row["file"] != "hidden_sheet.xlsx":  # which a person may choose to read
        outcomes.append(decided(pasted(done)))
    for verdict, units, failures in outcomes:
        assert verdict in row["right"].split("|"), done.stderr
        if verdict != "refused" and row["units"]:
            assert (units, failures) == (int(row["units"]), int(row["failures"]))


def test_a_fit_does_not_take_readouts_for_exact_times():
    asked = in_process(
        "fit", FORMS / "readouts_as_exact.csv", "--units", 120, "--test-time", 1900, "--family", "weibull", *QUICKLY
    )
    assert asked.returncode == 2
    (fit,) = json.loads(pasted(asked).stdout)["fits"]
    shape, scale = fit["parameters"]["shape"], fit["parameters"]["scale"]
    # R's survreg on the intervals
    assert (shape, scale * 0.1053605 ** (1 / shape)) == pytest.approx((1.42733, 460.14), rel=2e-5)


def test_nor_does_a_history_and_its_command_works():
    plan = ["plan", "--life", 300, "--criterion", "B10", "--test-time", 600, "--family", "weibull", *QUICKLY]
    asked = in_process(*plan, "--history", FORMS / "readouts_as_exact.csv")
    assert (asked.returncode, "--failure-times readouts" in asked.stderr) == (2, True)
    confirmed, planned = (in_process(*shlex.split(each)[1:]) for each in asked.stderr.splitlines()[-1].split(" && "))
    assert (confirmed.returncode, planned.returncode) == (0, 0)
    by_option = in_process(*plan, "--history", FORMS / "readouts_as_exact.csv", "--failure-times", "readouts")
    assert json.loads(planned.stdout)["fits"] == json.loads(by_option.stdout)["fits"]


def test_a_fit_drops_no_repair():
    settings = {"family": "exponential", "bootstrap": 0}
    with pytest.raises(InputError, match=r"Proposed. .* --repairs as-new"):
        pipeline.fit(FORMS / "repair_log.csv", **settings)
    fitted = pipeline.fit(FORMS / "repair_log.csv", repairs="as-new", **settings)
    assert fitted.selected.model.mean == pytest.approx(10_000 / 8)


@pytest.mark.parametrize("options", [{}, {"failures_column": "failed"}])
def test_units_that_were_each_inspected_once(options):
    preview = pipeline.read(FORMS / "inspected_once.csv", **options)
    assert (preview.units, preview.failures, preview.questions) == (40 + 50 + 35 + 70 + 30, 3 + 4 + 9 + 6, ())
