import numpy as np
import pytest
from scipy import stats
from support import DATA, truncated_lot

from lotgate import pipeline
from lotgate.fitting import LifeData

# At B10 and a test of exactly the life, p0 is 0.1: n is 29 for c = 0, 46 for c = 1 and 61 for c = 2.
B10 = {"life": 1000, "criterion": "B10", "family": "exponential", "bootstrap": 0}


def intervals(*rows):
    return LifeData.from_intervals(*zip(*rows, strict=True))


@pytest.mark.parametrize(
    ("lot", "observed", "verdict"),
    [
        (intervals((1000, None, 29)), (29, 0, 0), "accept"),
        (intervals((1000, None, 28)), (28, 0, 0), "inconclusive"),
        (intervals((1000, 1000, 1), (1000, None, 29)), (30, 1, 0), "reject"),
        (intervals((1000.001, 1000.001, 29)), (29, 0, 0), "accept"),
        (intervals((0, 0, 1), (1000, None, 29)), (30, 1, 0), "reject"),
        (intervals((999.999, None, 1), (1000, None, 29)), (30, 0, 1), "inconclusive"),
        (intervals((0, None, 1), (1000, None, 29)), (30, 0, 1), "inconclusive"),
        (intervals((900, 1100, 1), (1100, None, 29)), (30, 0, 1), "inconclusive"),
        (intervals((900, 1000, 1), (1100, None, 29)), (30, 1, 0), "reject"),
        (intervals((1000, 1100, 29)), (29, 0, 0), "accept"),
        (intervals((500, None, 1), (1000, None, 45)), (46, 0, 1), "accept"),
        (intervals((5, 5, 1), (500, None, 1), (1000, None, 44)), (46, 1, 1), "inconclusive"),
        (intervals((5, 5, 1)), (1, 1, 0), "reject"),
    ],
)
def test_the_decision_rule(lot, observed, verdict):
    found = pipeline.run(lot, **B10).to_dict()
    assert (tuple(found["observed"].values()), found["verdict"]) == (observed, verdict)


@pytest.mark.parametrize("units", [1, 28, 29, 45, 46, 61, 500, 10**9])
def test_an_open_c_is_the_largest_that_keeps_the_risk(units):
    result = pipeline.run(truncated_lot(units, 0, 1000), **B10)
    c, n = result.plan.c, result.plan.n
    assert stats.binom.cdf(c + 1, units, 0.1) > 0.05
    assert stats.binom.cdf(c, units, 0.1) <= 0.05 or (c, n) == (0, 29)
    assert stats.binom.cdf(c, n, 0.1) <= 0.05 < stats.binom.cdf(c, n - 1, 0.1)
    if units > n:
        assert result.decision.as_tested.consumer_risk == pytest.approx(stats.binom.cdf(c, units, 0.1))


def test_an_inconclusive_lot_says_what_would_settle_it():
    more, longer = pipeline.run(truncated_lot(20, 0, 1000), **B10).decision.next_steps
    assert "9 more units" in more
    assert f"a test of {np.ceil(1000 * np.log(0.05) / (20 * np.log(0.9))):,.0f} is" in longer
    assert longer.startswith("For the next lot")
    (run_on,) = pipeline.run(intervals((700, None, 2), (1000, None, 28)), **B10).decision.next_steps
    assert ("2 units withdrawn" in run_on, "stopped at 700, of 1,000" in run_on) == (True, True)


@pytest.mark.parametrize(
    ("settings", "p0"), [({"criterion": "B10"}, 0.1), ({"criterion": "B10", "life": 400}, 0.1), ({"life": 750}, 0.25)]
)
def test_a_lot_with_no_failures_is_decided_without_a_model(settings, p0):
    result = pipeline.run(truncated_lot(40, 0, 1000), **{"life": 1000, "test_time": 1000} | settings)
    assert (result.verdict, result.plan.basis.name, result.plan.p0) == (
        "accept",
        "distribution-free",
        pytest.approx(p0),
    )
    assert result.plan.min_ratio is None


def test_without_a_model_a_mean_needs_a_longer_test():
    result = pipeline.run(truncated_lot(40, 0, 1000), life=1000)
    assert (result.verdict, result.to_dict()["plan"]) == ("inconclusive", None)
    assert all(cure in result.decision.next_steps[0] for cure in ("--history", "--shape", "longer than 1,000"))


@pytest.mark.parametrize("name", ["one_inspection", "one_failure_last", "all_equal", "threshold_unbounded"])
def test_data_that_bound_no_shape_or_reject_every_family_give_no_model(name):
    # The exponential alone can be fitted to the first three, but it must not be believed.
    result = pipeline.run(DATA / "hard_cases" / f"{name}.csv", life=0.25, test_time=0.5, criterion="B20", bootstrap=99)
    assert (result.plan.basis.name, result.plan.p0) == ("distribution-free", 0.2)


def test_a_contradicted_shape_keeps_its_verdict_and_warns():
    times = 5000 * np.random.default_rng(1).weibull(4, 40)
    terms = B10 | {"family": "weibull", "shape": "shape=1"}
    for history in (None, np.random.default_rng(2).exponential(size=50)):
        result = pipeline.run(times, history=history, **terms | {"test_time": 1200})
        assert (result.verdict, [warning.code for warning in result.warnings]) == ("accept", ["shape-contradicted"])


@pytest.mark.parametrize("seed", range(3))
def test_time_units_row_order_and_grouping_change_nothing(seed):
    rng = np.random.default_rng(seed)
    lives = np.ceil(rng.weibull(1.6, 40) * [1000, 100, 8][seed])
    stop = np.quantile(lives, 0.8, method="higher")
    start, end = np.minimum(lives - (seed == 2), stop), np.where(lives <= stop, lives, np.inf)

    def outcome(data, factor):
        life = float(np.quantile(lives, 0.1, method="higher")) * factor
        result = pipeline.run(data, life=life / 2, test_time=life, criterion="B10", bootstrap=99)
        fitted = [each for each in result.analysis.candidates if each.fit.status == "fitted"]
        words = [result.verdict, result.plan.n, result.plan.c, [each.fit.family.name for each in fitted]]
        tests = [[each.goodness.ks.p, each.goodness.ad.p, each.goodness.cvm.p] for each in fitted]
        return words, tests, [result.plan.p0, *(shape for each in fitted for shape in each.fit.model.shapes)]

    words, tests, shapes = outcome(LifeData.from_intervals(start, end), 1)
    order = rng.permutation(40)
    rows, counts = np.unique(np.c_[start, end], axis=0, return_counts=True)
    assert LifeData.from_intervals(*rows.T, counts) == LifeData.from_intervals(start[order], end[order])
    for factor in (1e-12, 3.7e-3, 1e12):
        found = outcome(LifeData.from_intervals(start[order] * factor, end[order] * factor), factor)
        assert found == (words, tests, pytest.approx(shapes, rel=1e-4))
