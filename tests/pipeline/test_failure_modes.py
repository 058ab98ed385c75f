import io

import pypdf
import pytest
from support import SAMPLES, SHARED, codes, in_process, needs_shared

from lotgate import pipeline
from lotgate.fitting import InputError

TERMS = {"life": 1000, "criterion": "B10", "family": "weibull", "shape": 2, "bootstrap": 0, "mode_column": "cause"}
LOT = {
    "hours": [410, 620, 1100, 1500],
    "status": ["failed", "failed", "failed", "survived"],
    "count": [1, 2, 1, 20],
    "cause": ["Rig", "rig ", "wear", ""],
}


@needs_shared
def test_each_mode_is_fitted_as_survreg_does():
    modes = pipeline.fit(SHARED / "models" / "device_g.csv", mode_column="mode", bootstrap=0).to_dict()["modes"]
    expected = {"surge": (15, 449.469, 0.670993, -101.3642), "wearout": (7, 340.384, 4.33728, -47.1622)}
    assert [mode["mode"] for mode in modes] == list(expected)  # from ../shared/models/README.md
    for mode, (failures, scale, shape, loglik) in zip(modes, expected.values(), strict=True):
        assert mode["fit"]["parameters"] == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
        assert (mode["failures"], mode["fit"]["loglik"]) == (failures, pytest.approx(loglik, abs=1e-3))


def test_an_excluded_failure_is_a_withdrawal_and_page_one_says_so():
    terms = TERMS | {"rule": "times"}
    excluded, counted = pipeline.run(LOT, exclude_mode="RIG", **terms), pipeline.run(LOT, **terms)
    withdrawn = pipeline.run(LOT | {"status": ["S", "S", "F", "S"], "cause": ["", "", "wear", ""]}, **terms)
    assert (excluded.verdict, counted.verdict) == ("accept", "inconclusive")
    assert excluded.decision.demonstrated == withdrawn.decision.demonstrated
    found = excluded.to_dict()["without_exclusion"]
    assert (found["verdict"], found["reason"]) == (counted.verdict, counted.decision.reason)
    assert ("failures-excluded" in codes(excluded), "without_exclusion" in counted.to_dict()) == (True, False)
    first = " ".join(pypdf.PdfReader(io.BytesIO(excluded.to_pdf())).pages[0].extract_text().split())
    assert "“Rig”: 1 at 410, 2 at 620 hours. Had they counted INCONCLUSIVE" in first


def test_an_excluded_unit_has_not_passed_a_count():
    result = pipeline.run(SAMPLES / "rig_fault.csv", exclude_mode="rig", **TERMS)
    assert (result.verdict, result.to_dict()["without_exclusion"]["verdict"]) == ("inconclusive", "reject")
    assert "The earliest stopped at 310 hours, of 1,000 hours." in result.decision.next_steps[0]
    assert "has not passed" in result.decision.next_steps[-1]


def test_nor_has_one_that_failed_at_the_very_end():
    lot = {"hours": [1000] * 2, "status": ["failed", "survived"], "count": [10, 20], "cause": ["rig", ""]}
    result = pipeline.run(lot, exclude_mode="rig", **TERMS)
    assert (result.verdict, result.decision.observed.undetermined) == ("inconclusive", 10)


def test_a_misspelt_or_unagreed_exclusion_is_warned_of(tmp_path):
    assert "mode-not-found" in codes(pipeline.run(LOT, exclude_mode="rigg", **TERMS))
    in_process("plan", "--life", 1000, "--criterion", "B10", "--save", tmp_path / "plan.json")
    result = pipeline.run(LOT, plan=tmp_path / "plan.json", mode_column="cause", exclude_mode="rig")
    assert "exclusion-not-agreed" in codes(result)


@pytest.mark.parametrize("cause", ["rig + wear", "", "rigid"])
def test_only_the_named_mode_is_excluded(cause):
    result = pipeline.run(LOT | {"cause": ["rig", cause, "wear", ""]}, exclude_mode="rig", **TERMS)
    assert (result.decision.observed.failures, result.decision.observed.undetermined) == (2, 1)


def test_a_survivor_with_a_failure_mode_is_questioned():
    lot = {"hours": [1000] * 2, "status": ["survived"] * 2, "count": [28, 3], "cause": ["", "cracked"]}
    with pytest.raises(InputError, match=r"a\) Proposed\. .cracked. marks failures"):
        pipeline.run(lot, **TERMS)


def test_an_exclusion_needs_its_column():
    with pytest.raises(InputError, match="give --mode-column"):
        pipeline.run(LOT, **TERMS | {"mode_column": None, "exclude_mode": "rig"})
