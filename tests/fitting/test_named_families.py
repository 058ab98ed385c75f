"""The three families that must be named. The reference values are from ../shared/models/README.md."""

import numpy as np
import pytest
from scipy import stats
from support import SHARED, codes, needs_shared, plain_csv

from lotgate import pipeline
from lotgate.fitting import LifeData, Model, fit_family
from lotgate.plans import NoPlanError

SHARES = (np.arange(30) + 0.5) / 30


@needs_shared
@pytest.mark.parametrize(
    ("file", "family", "expected", "tolerance", "loglik"),
    [
        ("alloy_t7987", "weibull3", {"shape": 1.32015, "scale": 93.2642, "threshold": 92.9928}, 1e-4, -363.9429),
        ("shock_absorbers", "normal", {"mean": 24570.87, "sd": 8356.317}, 1e-4, -124.2301),
        (
            "integrated_circuits",
            "defective-weibull",
            {"fraction": 0.006744, "shape": 0.49598, "scale": 28.37},
            5e-4,
            -293.0329,
        ),
    ],
)
def test_published_fits(file, family, expected, tolerance, loglik):
    fit = fit_family(plain_csv(SHARED / "life_data" / f"{file}.csv"), family)
    assert {name: fit.parameters[name] for name in expected} == pytest.approx(expected, rel=tolerance)
    assert (fit.status, fit.loglik) == ("fitted", pytest.approx(loglik, abs=1e-3))


@pytest.mark.parametrize(
    ("model", "law"),
    [
        (Model.of("weibull3", shape=1.7, threshold_ratio=0.4, scale=50), stats.weibull_min(1.7, 20, 50)),
        (Model.of("normal", cv=0.3, scale=50), stats.norm(50, 15)),
    ],
)
def test_the_laws_are_scipys(model, law):
    times, shares = np.array([5.0, 21.0, 50.0, 90.0]), np.array([0.01, 0.5, 0.99])
    assert (model.cdf(times), model.quantile(shares)) == (pytest.approx(law.cdf(times)), pytest.approx(law.ppf(shares)))
    assert model.mean == pytest.approx(law.mean())


@pytest.mark.parametrize(("shape", "seed"), [(shape, seed) for shape in (1.4, 2.5) for seed in range(4)])
def test_a_threshold_is_the_interior_maximum_that_scipy_finds(shape, seed):
    times = stats.weibull_min(shape, 100, 50).rvs(40, random_state=seed)
    fit, theirs = (
        fit_family(LifeData.from_times(times), "weibull3"),
        stats.weibull_min.fit(times, shape, loc=90, scale=50),
    )
    assert (fit.status, theirs[0] > 1) == ("fitted", True)
    assert fit.loglik == pytest.approx(stats.weibull_min.logpdf(times, *theirs).sum(), abs=1e-4)


def test_a_threshold_at_the_first_failure_is_no_fit_to_select():
    result = pipeline.fit(stats.weibull_min(0.6, 100, 50).ppf(SHARES), family="weibull3", bootstrap=0)
    assert (result.selected, result.analysis["weibull3"].fit.status) == (None, "limit")


def test_the_normal_mass_below_zero():
    result = pipeline.fit(stats.expon.ppf(SHARES), family="normal", bootstrap=0)
    assert ("mass-below-zero" in codes(result), {each.name: each.value for each in result.estimates}["B1"]) == (True, 0)
    with pytest.raises(NoPlanError, match="below zero"):
        pipeline.plan(life=10, criterion="B1", test_time=5, family="normal", shape=0.8)


@pytest.mark.parametrize("law", [{"shape": 0.55}, {"history": stats.norm(100, 45).ppf(SHARES)}])
def test_that_mass_lets_no_short_test_show_a_long_life(law):
    lot = LifeData.from_times([1], [False], [500])
    result = pipeline.run(lot, life=100_000, criterion="B10", test_time=1, family="normal", bootstrap=0, **law)
    assert (result.verdict, (result.decision.demonstrated.life or 0) < 1000) == ("inconclusive", True)


def test_a_normal_plan_is_exact_where_that_mass_is_small():
    plan = pipeline.plan(life=1000, criterion="mean", test_time=600, family="normal", shape=0.3).plan
    assert plan.p0 == pytest.approx(stats.norm(1000, 300).cdf(600))


def test_a_normal_law_is_rejected_for_skewed_lives():
    found = pipeline.fit(stats.expon.ppf((np.arange(80) + 0.5) / 80), family="normal", bootstrap=99).analysis["normal"]
    assert (found.rejected, found.goodness.failed_replicates) == (True, 0)


def test_the_defective_law_has_no_mean():
    data = LifeData.from_times([*stats.weibull_min(2).ppf(SHARES), 20], [1] * 30 + [0], [1] * 30 + [170])
    result = pipeline.fit(data, family="defective-weibull", bootstrap=0)
    assert result.selected.parameters["fraction"] == pytest.approx(0.15)
    assert ("endless-lives" in codes(result), result.selected.model.mean) == (True, np.inf)
    with pytest.raises(NoPlanError, match="infinite"):
        pipeline.plan(life=10, family="defective-weibull", shape="shape=2,fraction=0.15")
    assert pipeline.run(data, life=10, criterion="mean", family="defective-weibull", bootstrap=0).verdict != "accept"
