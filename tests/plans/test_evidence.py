"""No lot is accepted against its own data. Expected figures are scipy's binomial, or arithmetic shown beside them."""

import datetime as dt
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import DATA, SAMPLES, codes, truncated_lot
from weak_units import run_case

from lotgate import pipeline
from lotgate.fitting import InputError, LifeData
from lotgate.plans.lot_sample import LotSample
from lotgate.plans.verdict import decide

LOTS = DATA / "verdicts" / "rule"
EXPECTED = pd.read_csv(LOTS / "_expected.csv").set_index("file")
B10 = {"life": 1000, "criterion": "B10", "confidence": 0.9, "bootstrap": 0}
WEIBULL = B10 | {"family": "weibull", "shape": "shape=2"}
LONG = WEIBULL | {"test_time": 3000}


def run_row(name):
    words = shlex.split(EXPECTED.loc[name, "arguments"].replace("history.csv", shlex.quote(str(LOTS / "history.csv"))))
    settings = {flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2], strict=True)}
    return pipeline.run(LOTS / name, bootstrap=0, **settings)


def lot(failures, survivors, stop=3000):
    return LifeData.from_times([*failures, stop], [1] * len(failures) + [0], [1] * len(failures) + [survivors])


def page_one(result):
    return result._repr_html_().replace("&#39;", "'")


@pytest.mark.parametrize("name", EXPECTED.index)
def test_the_lots_that_a_count_gets_wrong_and_those_that_must_keep_passing(name):
    row, result = EXPECTED.loc[name], run_row(name)
    assert result.verdict in row["right"].split("|")
    if not np.isnan(row["units"]):
        assert (result.decision.observed.units, result.decision.observed.failures) == (row["units"], row["failures"])
    accepted, page = result.verdict == "accept", page_one(result)
    assert ("was demonstrated" in page, "may be released" in page) == (accepted, accepted)
    assert ((result.decision.demonstrated.life or 0) >= 1000) == accepted


def test_data_that_refute_the_requirement_are_rejected_for_that():
    result = run_row("early_quarter.csv")
    found = result.to_dict()
    assert found["evidence"]["shortfall"]["p"] == pytest.approx(stats.binom.sf(14, 60, 0.1))
    assert found["reason"].startswith("15 of 60 units failed by the required life")
    assert (found["demonstrated"]["life"], "not proof" in page_one(result)) == (None, False)


@pytest.mark.parametrize(("failures", "verdict"), [(3, "inconclusive"), (4, "reject")])
def test_the_requirement_is_refuted_at_5_percent_even_with_no_plan(failures, verdict):
    # P(3 or more of 12) = 0.11 and P(4 or more) = 0.026. A test of half the life has no plan without a model.
    data = LifeData.from_intervals([0, 500], [500, None], [failures, 12 - failures])
    result = pipeline.run(data, **B10, test_time=500)
    assert (result.plan, result.verdict) == (None, verdict)


@pytest.mark.parametrize(("failures", "verdict"), [(3, "accept"), (4, "reject")])
def test_a_lot_that_was_tested_whole_leaves_no_doubt(failures, verdict):
    result = pipeline.run(lot([990] * failures, 30 - failures), **LONG, lot_size=30)
    assert result.verdict == verdict


def test_the_refutation_in_a_finite_lot_is_hypergeometric():
    found = pipeline.run(lot([990] * 6, 24), **LONG, lot_size=65).decision.evidence.objections.shortfall
    assert found.p == pytest.approx(stats.hypergeom.sf(5, 65, 6, 30))


@pytest.mark.parametrize("criterion", ["B10", "median", "mean"])
def test_failures_in_an_interval_that_spans_the_life_count_against_the_model(criterion):
    data = LifeData.from_intervals([500, 1050], [1050, None], [140, 10])
    result = pipeline.run(data, **WEIBULL | {"criterion": criterion}, test_time=500)
    assert result.verdict == "inconclusive"
    assert "0 failed by the required life, and 140 more may have" in page_one(result)


@pytest.mark.parametrize("guard", [True, False])
def test_a_fit_to_weak_units_is_not_extrapolated(guard):
    short = pipeline.run(lot([3, 11, 40, 95], 296, 300), **B10, test_time=300, guard=guard)
    assert (short.verdict, "falling-hazard" in codes(short)) == ("inconclusive", True)
    whole = pipeline.run(lot([3, 11, 40, 95], 296, 1200), **B10, guard=guard)
    assert (whole.verdict, whole.decision.demonstrated.life) == ("accept", 1200)


def test_a_refuted_model_names_the_failures_and_shows_no_life():
    result = pipeline.run(lot([30, 80], 22), **LONG)
    early = result.to_dict()["evidence"]["early_failures"]
    chance = 1 - 0.9 ** (0.08**2)
    assert (early["failures"], early["by"], early["p"]) == (2, 80, pytest.approx(stats.binom.sf(1, 24, chance)))
    assert (result.verdict, result.decision.demonstrated.life) == ("inconclusive", None)
    assert "the failures at 30 and 80 came too early" in result.decision.reason
    assert ("early-failures" in codes(result), "22 units" in result.decision.next_steps[-1]) == (True, True)


def test_the_first_failure_is_too_early_at_5_percent():
    # With 3 units and c = 0 the count holds good lots itself, so the level is the whole 5%.
    limit = 1000 * (np.log(0.95) / (3 * np.log(0.9))) ** 0.5
    found = [pipeline.run(lot([time], 2), **LONG).to_dict()["evidence"] for time in (0.999 * limit, 1.001 * limit)]
    assert [each["early_failures"] is not None for each in found] == [True, False]


@pytest.mark.parametrize(
    ("kind", "units"),
    [
        ({"c": 5}, 24),
        ({"good_ratio": 2}, 24),
        ({"n": 12, "c": 3}, 12),
        ({"lot_size": 500, "c": 1}, 12),
        ({"count_model": "poisson", "c": 1}, 12),
        ({"n": 12, "c": 2, "n2": 12, "c2": 6}, 12),
        ({"group_size": 4, "c": 2}, 24),
        ({"acceleration": 10, "life": 10_000, "c": 1}, 12),
        ({"criterion": "median", "c": 1}, 4),
        ({"criterion": "mean", "test_time": 1000, "c": 1}, 12),
        ({"criterion": "scale", "test_time": 1500, "c": 1}, 12),
    ],
    ids=str,
)
@pytest.mark.parametrize(("saved", "inspected"), [(False, False), (True, True)])
def test_every_kind_of_plan_is_questioned(tmp_path, kind, units, saved, inspected):
    settings = LONG | kind
    stop = settings["test_time"]
    if saved:
        pipeline.plan(save=tmp_path / "plan.json", **settings)
        settings = {"plan": tmp_path / "plan.json", "bootstrap": 0}

    def verdict(failure):
        rows = [(failure - 5 * inspected, failure)] + [(stop, None)] * (units - 1)
        table = pd.DataFrame(rows, columns=["start", "end"]).assign(stage=1, group=np.arange(units) // 4)
        return pipeline.run(table, **settings).verdict

    assert (verdict(0.95 * stop), verdict(5)) == ("accept", "inconclusive")


@pytest.mark.parametrize("guard", [True, False])
def test_a_model_from_a_history_is_questioned(guard):
    settings = B10 | {"test_time": 4000, "history": LOTS / "history.csv", "guard": guard}
    assert [pipeline.run(lot([time], 15, 4000), **settings).verdict for time in (1500, 8)] == ["accept", "inconclusive"]


def test_a_lot_that_needs_no_model_passes_and_claims_only_its_requirement():
    result = run_row("one_early_in_many.csv")
    assert (result.decision.demonstrated.life, codes(result)[0]) == (1000, "early-failures")
    assert result.decision.evidence.model_free_confidence == pytest.approx(stats.binom.sf(1, 100, 0.1))


def test_a_mean_passes_with_no_model_on_lives_far_beyond_it():
    settings = WEIBULL | {"criterion": "mean", "test_time": 900}
    assert pipeline.run([2, *np.linspace(4000, 6000, 19)], **settings).verdict == "accept"
    # Markov: with a mean of 1,000, at least two thirds fail by 3,000.
    result = pipeline.run(lot([2], 9), **settings | {"test_time": 3000})
    assert result.decision.evidence.model_free_confidence == pytest.approx(stats.binom.sf(1, 10, 2 / 3))


def test_the_confidence_in_a_mean_with_no_model_holds_for_the_worst_law():
    # Half fail at once and half at twice the life, which no law with that mean beats by much.
    def confidence(long_lived):
        data = LifeData.from_times([0, 2000], count=[12 - long_lived, long_lived])
        settings = WEIBULL | {"criterion": "mean", "test_time": 500}
        return pipeline.run(data, **settings).decision.evidence.model_free_confidence

    assert confidence(12) > 0.99
    assert all(1 - confidence(k) >= stats.binom.sf(k - 1, 12, 0.5) for k in range(13))


def test_known_lives_whose_mean_is_short_are_not_accepted():
    # None fails by 500, which 6 exponential lives of mean 1,000 do 4.98 times in 100.
    settings = {"life": 1000, "test_time": 500, "family": "exponential", "bootstrap": 0}
    result = pipeline.run([600, 700, 800, 900, 1000, 1400], **settings)
    assert (result.verdict, result.to_dict()["evidence"]["short_mean"]) == ("inconclusive", 900)
    assert pipeline.run([600, 700, 800, 900, 1000, 2400], **settings).verdict == "accept"


def test_failures_just_after_a_mean_life_count_while_the_average_is_short():
    data = LifeData.from_times([550, 1010, 1010], [1, 1, 0], [9, 10, 1])
    assert pipeline.run(data, life=1000, test_time=500, family="exponential", bootstrap=0).verdict == "inconclusive"


def test_no_life_is_claimed_that_the_lot_refutes():
    # The count alone would show a mean of 3,338 for lives that all end by 850.
    result = pipeline.run(LOTS / "mean_low.csv", life=400, test_time=500, family="exponential", bootstrap=0)
    assert (result.verdict, result.decision.demonstrated.life) == ("accept", 400)


def test_units_that_fail_when_run_on_raise_a_warning():
    def run_on(failed):
        data = LifeData.from_times([500, 700], [0, failed], [400, 4]) if failed else lot([], 404, 500)
        return pipeline.run(data, **WEIBULL, test_time=500)

    assert ["failed-when-run-on" in codes(run_on(failed)) for failed in (0, 1)] == [False, True]


def staged(*stages):
    rows = [
        row
        for label, failed, units in stages
        for row in ((label, 300, "failed", failed), (label, 1000, "survived", units - failed))
    ]
    return pd.DataFrame(rows, columns=["stage", "time", "status", "count"])


@pytest.mark.parametrize(
    ("stages", "verdict", "c"),
    [  # B10 at 90% needs 22, 38, 52, 65 and 78 units for c = 0 to 4
        ([(1, 2, 29), (2, 0, 47)], "reject", 0),
        ([("Stage 2", 0, 47), ("Stage 1", 2, 29)], "reject", 0),
        ([("first", 1, 29), ("second", 0, 9)], "reject", 0),
        ([(1, 0, 10), (2, 1, 15), (3, 0, 60)], "reject", 0),
        ([(1, 1, 38), (2, 2, 40)], "accept", 4),
        ([(1, 0, 15), (2, 0, 7)], "accept", 0),
    ],
)
def test_a_later_stage_does_not_rescue_a_first_sample(stages, verdict, c):
    result = pipeline.run(staged(*stages), **WEIBULL)
    assert (result.verdict, result.plan.c) == (verdict, c)
    assert result.decision.observed.units == sum(units for _, _, units in stages)


def test_a_later_stage_does_not_dilute_a_refutation_under_a_saved_plan(tmp_path):
    pipeline.plan(save=tmp_path / "plan.json", **LONG, c=6)
    table = staged((1, 5, 16), (2, 0, 100)).replace({"time": {1000: 3000}})
    assert pipeline.run(table, plan=tmp_path / "plan.json", bootstrap=0).verdict == "reject"


def test_a_later_stage_does_not_dilute_early_failures():
    # One failure in 38 would show the life with no model.
    table = staged((1, 1, 12), (2, 0, 26)).replace({"time": {300: 5, 1000: 3000}})
    verdicts = [pipeline.run(table, **LONG, stage_column=column).verdict for column in ("stage", "none")]
    assert verdicts == ["inconclusive", "accept"]


@pytest.mark.parametrize("labels", [("retest", "initial"), ("", 2)])
def test_stages_with_no_order_are_asked_about(labels):
    table = staged((labels[0], 0, 47), (labels[1], 2, 29))
    with pytest.raises(InputError, match=r"Number the stage.*--stage-column none"):
        pipeline.run(table, **WEIBULL)
    assert pipeline.run(table, **WEIBULL, stage_column="none").verdict == "accept"


@pytest.mark.parametrize("failures", [0, 3])
def test_a_lenient_contract_accepts_but_demonstrates_nothing(failures):
    result = pipeline.run(truncated_lot(30, failures, 1000), **WEIBULL | {"shape": "shape=1"}, n=30, c=7)
    page = page_one(result)
    assert result.plan.consumer_risk == pytest.approx(stats.binom.cdf(7, 30, 0.1))
    assert (result.verdict, result.decision.demonstrated.requirement) == ("accept", False)
    assert "passes the agreed plan, but the required B10 life of 1,000 was not demonstrated" in page
    assert (result.decision.demonstrated.life < 1000, "at least 9" in page) == (True, False)


def test_a_saved_plan_with_more_units_does_not_claim_what_it_rejects(tmp_path):
    pipeline.plan(save=tmp_path / "plan.json", **WEIBULL)
    result = pipeline.run([900], plan=tmp_path / "plan.json", units=200, bootstrap=0)
    page = page_one(result)
    # The plan's own 22 units, with one failure.
    assert stats.binom.cdf(1, 22, 1 - 0.9 ** (1000 / result.decision.demonstrated.life) ** 2) == pytest.approx(0.1)
    assert (result.verdict, "was not demonstrated" in page, "outlive the test time" in page) == ("reject", True, False)
    assert (result.to_dict()["plan"]["agreed"], "199 assumed to be working" in page) == (True, True)


def test_page_one_says_what_was_seen_and_what_needs_the_model():
    result = pipeline.run(lot([1800, 3500, 3600], 9, 4000), **LONG, unit="hours")
    found, page = result.to_dict(), page_one(result)
    assert found["evidence"]["model_free_confidence"] == pytest.approx(1 - 0.9**12)
    assert "0 failed by the required life; 2 failed after the test time" in page
    assert ("earns 71.7% confidence" in page, "cannot rule out a share of weak units" in page) == (True, True)
    assert (found["plan"]["agreed"], "No plan was agreed beforehand" in page) == (False, True)
    lines = {line.get_label(): line.get_xdata()[0] for line in result.plot("test").axes[0].lines}
    assert (lines["Required life"], lines["Test time"]) == (1000, 3000)


@pytest.mark.parametrize(("days", "verdict"), [(41, "inconclusive"), (43, "accept")])
@pytest.mark.parametrize("late", [1, 60])
def test_units_that_started_too_recently_have_not_finished(days, verdict, late):
    # 1,000 hours are 41.7 days. One late unit of 60 is within c, and still holds the lot.
    now = dt.datetime.now()
    starts = [now - dt.timedelta(days=days)] * late + [now - dt.timedelta(days=90)] * (60 - late)
    table = pd.DataFrame({"start": [f"{start:%Y-%m-%d %H:%M}" for start in starts], "end": ""})
    found = pipeline.run(table, **WEIBULL, test_time=1000, unit="hours").to_dict()
    unfinished = late * (verdict != "accept")
    assert (found["verdict"], "as_of" in found["settings"]) == (verdict, bool(unfinished))
    assert (found["evidence"]["unfinished"], found["evidence"]["assumed_survivors"]) == (unfinished, 60 - unfinished)


@pytest.mark.parametrize(("test_time", "warned"), [(600, True), (950, False), (1200, False)])
def test_a_test_that_ends_before_the_history_began_to_fail_gets_a_warning(test_time, warned):
    # Nothing fails before 0.8 times the B10 life of these lives, whatever their scale.
    history = 7 * stats.weibull_min(3, loc=500, scale=400).ppf((np.arange(60) + 0.5) / 60)
    result = pipeline.plan(**B10, test_time=test_time, history=history, family="weibull")
    assert ("test-before-failures" in codes(result)) == warned


@pytest.mark.parametrize("seed", range(12))
def test_a_worse_lot_never_gains_an_acceptance(tmp_path, seed):
    rng = np.random.default_rng(seed)
    criterion, stop = ["B10", "median", "mean"][seed % 3], [700, 1500, 3000, 1000][seed % 4]
    law = {"history": SAMPLES / "simulated_history.csv"} if seed > 8 else {"family": "weibull", "shape": "shape=1.5"}
    pipeline.plan(save=tmp_path / "plan.json", **B10 | {"criterion": criterion}, test_time=stop, c=4, **law)
    plan = pipeline.plan(plan=tmp_path / "plan.json").plan
    units, crossings = plan.n + 2, 0
    for _ in range(40):
        start = np.where(rng.random(units) < 0.9, rng.choice([stop, 2 * stop]), rng.choice([stop, 4 * stop])) * 1.0
        start[0] *= rng.choice([1, 0.5])
        end, verdicts = np.full(units, np.inf), []
        for _ in range(12):
            verdicts.append(decide(plan, LotSample(LifeData.from_intervals(start, end))).verdict == "accept")
            unit = rng.integers(6)
            end[unit] = start[unit] * (1 if np.isinf(end[unit]) else rng.choice([0.05, 0.6, 0.9]))
            start[unit] = end[unit] * rng.choice([1, 1, 0.7])
        assert verdicts == sorted(verdicts, reverse=True)
        crossings += verdicts[0] > verdicts[-1]
    assert crossings > 10


def test_a_slice_of_the_study_stops_weak_units_and_spares_good_lots():
    cells = run_case("Weibull 1.8", "stated", 0, lots=2000, tests=[("B10", 24, 3.0)]).set_index("lot")
    assert cells.loc["weak", "by_count"] > 0.9
    assert cells.loc["weak", "passes"] <= 0.05 + 0.9**24
    assert cells.loc["good", "by_count"] - cells.loc["good", "passes"] <= 0.02


def test_a_unit_that_claims_too_many_hours_has_still_finished_a_shorter_test():
    table = pd.DataFrame({"Start date": ["2025-01-01"] * 30, "Hours": 2000, "Status": "running"})
    found = pipeline.run(table, **WEIBULL, unit="hours", as_of="2025-03-01").to_dict()  # 1,416 hours on
    assert (found["verdict"], found["evidence"]["unfinished"]) == ("accept", 0)


def test_a_reading_that_cannot_be_judged_is_asked_about():
    table = pd.DataFrame({"hours": [1000] * 12, "status": "pass", "Kpl": [1] * 10 + [40, 3]})
    with pytest.raises(InputError, match="'Kpl'"):
        pipeline.run(table, **WEIBULL, lot_size=12)


def test_an_acceptance_with_more_than_the_allowed_share_failed_is_warned_of():
    def judged(third):
        lot = LifeData.from_times([700, 900, third, 2000], [1, 1, 1, 0], [1, 1, 1, 17])
        return pipeline.run(lot, life=1000, criterion="B10", test_time=2000, family="weibull", shape=2.5, bootstrap=0)

    found = [(each.verdict, "share-exceeded" in codes(each)) for each in map(judged, (990, 1010))]
    assert found == [("accept", True), ("accept", False)]
