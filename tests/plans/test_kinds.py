"""Each kind of plan against scipy's distributions, brute force and simulation."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from support import SAMPLES, truncated_lot

from lotgate import pipeline
from lotgate.fitting import InputError, LifeData, get_families
from lotgate.plans import NoPlanError
from lotgate.plans.lot_sample import LotSample

WEIBULL = {"life": 1000, "criterion": "B10", "family": "weibull", "shape": "shape=2", "bootstrap": 0}
KINDS = {
    "single": {"test_time": 1500, "c": 2},
    "two-point": {"test_time": 1500, "good_ratio": 3},
    "given-units": {"units": 12, "c": 1},
    "given": {"test_time": 1500, "n": 90, "c": 1},
    "finite-lot": {"test_time": 1500, "lot_size": 150, "c": 1},
    "double": {"test_time": 1500, "double": True, "good_ratio": 3},
    "group": {"test_time": 1500, "group_size": 5, "c": 1},
    "cheapest": {"unit_cost": 50, "hour_cost": 1, "good_ratio": 3, "max_time": 4000},
}


def failed_by(time, ratio=1.0):
    """For WEIBULL, in a lot with `ratio` times the required life."""
    return 1 - 0.9 ** ((time / 1000 / ratio) ** 2)


@pytest.mark.parametrize("seed", range(25))
def test_a_single_plan_meets_its_risks_and_one_unit_fewer_does_not(seed):
    rng = np.random.default_rng(seed)
    shape, ratio, good = rng.uniform(0.7, 4), rng.uniform(0.3, 2), rng.uniform(1.6, 5)
    risk, law = rng.choice([0.25, 0.1, 0.05, 0.01]), stats.weibull_min(shape)
    criterion, life = [("mean", law.mean()), ("median", law.median()), ("B1", law.ppf(0.01)), ("scale", 1)][seed % 4]
    p0, p1 = law.cdf(ratio * life), law.cdf(ratio * life / good)
    plan = pipeline.plan(
        life=7,
        test_time=7 * ratio,
        criterion=criterion,
        confidence=1 - risk,
        good_ratio=good,
        family="weibull",
        shape={"shape": shape},
    ).plan
    assert plan.consumer_risk == pytest.approx(stats.binom.cdf(plan.c, plan.n, p0))
    assert plan.producer_risk == pytest.approx(stats.binom.sf(plan.c, plan.n, p1), abs=1e-12)
    assert plan.consumer_risk <= risk
    assert plan.producer_risk <= 0.05
    fewer, every_c = plan.n - 1, np.arange(plan.c + 20)
    assert not ((stats.binom.cdf(every_c, fewer, p0) <= risk) & (stats.binom.sf(every_c, fewer, p1) <= 0.05)).any()
    assert stats.binom.cdf(plan.c, plan.n, law.cdf(ratio * life / plan.min_ratio)) == pytest.approx(0.95)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("criterion", ["B10", "median", "mean"])
def test_every_kind_works_with_the_guard_and_its_oc_rises_with_quality(kind, criterion):
    result = pipeline.plan(
        life=1000, criterion=criterion, history=SAMPLES / "simulated_history.csv", bootstrap=0, **KINDS[kind]
    )
    plan = result.plan
    assert (plan.kind, plan.basis.name, result.to_dict()["plan"]["kind"]) == (kind, "guarded", kind)
    assert plan.consumer_risk <= 0.05
    assert (plan.producer_risk or 0) <= 0.05001
    for curve in (plan.curve.lowest, plan.curve.accept, plan.curve.highest):
        assert (np.diff(curve) >= -1e-12).all()
    assert (plan.curve.lowest <= plan.curve.accept + 1e-9).all()
    assert (plan.curve.accept <= plan.curve.highest + 1e-9).all()


@pytest.mark.parametrize("family", get_families("all"), ids=lambda family: family.name)
def test_every_kind_works_for_every_family(family):
    shape = dict.fromkeys(family.shape_names, 3.0) or None
    for (kind, settings), criterion in zip(KINDS.items(), itertools.cycle(["B10", "mean", "median"])):
        plan = pipeline.plan(life=1000, criterion=criterion, family=family.name, shape=shape, **settings).plan
        assert (plan.kind, plan.consumer_risk <= 0.05) == (kind, True)


def test_given_units_take_the_shortest_time():
    plan = pipeline.plan(units=12, c=1, **WEIBULL).plan
    exact = optimize.brentq(lambda time: stats.binom.cdf(1, 12, failed_by(time)) - 0.05, 100, 1e4, xtol=1e-10)
    assert exact <= plan.test_time <= exact * (1 + 1e-6)
    both = pipeline.plan(units=12, good_ratio=2.5, **WEIBULL).plan
    assert stats.binom.sf(both.c, 12, failed_by(both.test_time, 2.5)) <= 0.05
    assert pipeline.plan(units=12, good_ratio=2.5, c=both.c - 1, **WEIBULL).plan.producer_risk > 0.05


def test_given_units_are_carried_out_at_the_same_time():
    time = pipeline.plan(units=12, **WEIBULL).plan.test_time
    assert pipeline.run(truncated_lot(12, 0, time), units=12, **WEIBULL).verdict == "accept"
    assert pipeline.run(truncated_lot(12, 0, 0.99 * time), units=12, **WEIBULL).verdict == "inconclusive"


def test_a_weak_contract_plan_is_applied_with_a_warning():
    result = pipeline.run(truncated_lot(10, 1, 1000), n=10, c=1, **WEIBULL)
    assert (result.verdict, result.plan.consumer_risk) == ("accept", pytest.approx(stats.binom.cdf(1, 10, 0.1)))
    assert "consumer-risk-exceeded" in [warning.code for warning in result.warnings]
    assert result.decision.demonstrated.life < 1000


def test_finite_lot_and_its_outgoing_quality():
    plan = pipeline.plan(lot_size=95, c=1, **WEIBULL).plan

    def risk(n):  # 10 of 95 is the least that makes 10%
        return sum(math.comb(10, k) * math.comb(85, n - k) for k in (0, 1)) / math.comb(95, n)

    assert risk(plan.n) <= 0.05 < risk(plan.n - 1)
    assert plan.performance(1).outgoing_quality[0] == pytest.approx(0.1 * risk(plan.n) * (95 - plan.n) / 95)
    with pytest.raises(InputError, match="more than the lot size"):
        pipeline.run(truncated_lot(96, 0, 1000), lot_size=95, **WEIBULL)


def test_the_double_plan_has_the_smallest_average_sample_by_brute_force():
    p0, p1 = failed_by(2000), failed_by(2000, 2)
    plan = pipeline.plan(test_time=2000, good_ratio=2, double=True, **WEIBULL).plan
    n1, n2 = np.meshgrid(np.arange(1, 40), np.arange(1, 90))
    best = np.inf
    for c1, c2 in itertools.combinations(range(10), 2):
        bad, good = (
            stats.binom.cdf(c1, n1, p)
            + sum(stats.binom.pmf(k, n1, p) * stats.binom.cdf(c2 - k, n2, p) for k in range(c1 + 1, c2 + 1))
            for p in (p0, p1)
        )
        average = n1 + n2 * (stats.binom.cdf(c2, n1, p1) - stats.binom.cdf(c1, n1, p1))
        best = min(best, average[(bad <= 0.05) & (good >= 0.95)].min(initial=np.inf))
    assert plan.performance(2).average_units[0] == pytest.approx(best)
    assert best < pipeline.plan(test_time=2000, good_ratio=2, **WEIBULL).plan.n


@pytest.mark.parametrize("kind", ["single", "double", "group"])
def test_simulated_lots_confirm_the_oc_and_the_expected_effort(kind):
    plan, runs, ratio = pipeline.plan(**WEIBULL, **KINDS[kind]).plan, 1200, 1.8
    scheme, rng = plan.scheme, np.random.default_rng(1)
    scale = 1000 * ratio / np.sqrt(-np.log(0.9))
    accepted, units, time = np.zeros((3, runs))
    for run in range(runs):
        lives = scale * rng.weibull(2, scheme.n)
        rows = lives.reshape(-1, scheme.group_size if kind == "group" else scheme.n)
        time[run] = min(1500, np.sort(rows)[:, scheme.r1 - 1 if kind == "double" else scheme.c].min())
        parts = {str(i + 1): LifeData.from_times(row) for i, row in enumerate(rows)}
        ruling = scheme.judge(LotSample(LifeData.from_times(lives), parts, parts), 1500)
        if ruling.verdict == "inconclusive":
            more = scale * rng.weibull(2, scheme.n2)
            time[run] += min(1500, np.r_[np.sort(more), [np.inf] * 9][scheme.c2 - (lives <= 1500).sum()])
            lives, parts["2"] = np.r_[lives, more], LifeData.from_times(more)
            ruling = scheme.judge(LotSample(LifeData.from_times(lives), parts), 1500)
        accepted[run], units[run] = ruling.verdict == "accept", len(lives)
    expected = plan.performance(ratio)
    for seen, claimed in ((accepted, expected.accept), (units, expected.average_units), (time, expected.expected_time)):
        assert seen.mean() == pytest.approx(claimed[0], abs=3.3 * seen.std() / np.sqrt(runs) + 1e-9)


def test_an_undecided_first_stage_says_how_many_more():
    terms = WEIBULL | {"n": 40, "c": 0, "n2": 30, "c2": 2}
    first = {"time": [500, 1000], "status": ["failed", "survived"], "count": [1, 39], "stage": [1, 1]}
    result = pipeline.run(first, **terms)
    assert (result.verdict, result.decision.next_steps[0][:32]) == ("inconclusive", "Test 30 more units as stage 2; t")
    for failures, verdict in ((1, "accept"), (2, "reject")):
        second = pd.DataFrame(first | {"count": [failures, 30 - failures], "stage": [2, 2]})
        assert pipeline.run(pd.concat([pd.DataFrame(first), second]), **terms).verdict == verdict
    with pytest.raises(InputError, match="`stage` column"):
        pipeline.run(truncated_lot(40, 0, 1000), **terms)


def test_a_group_plan_needs_every_group():
    terms = WEIBULL | KINDS["group"]
    groups = pipeline.plan(**terms).plan.scheme.groups
    one = stats.binom.cdf(1, 5, failed_by(1500))
    assert one**groups <= 0.05 < one ** (groups - 1)

    def verdict(*failures):
        rows = [
            (1400 if unit < failed else 1500, "F" if unit < failed else "S", f"T{group}")
            for group, failed in enumerate(failures)
            for unit in range(5)
        ]
        decision = pipeline.run(pd.DataFrame(rows, columns=["time", "status", "group"]), **terms).decision
        assert (decision.demonstrated.life >= 1000) or decision.verdict != "accept"
        return decision.verdict

    assert [verdict(*[1] * groups), verdict(2, *[0] * groups), verdict(*[0] * (groups - 1))] == [
        "accept",
        "reject",
        "inconclusive",
    ]


@pytest.mark.parametrize(
    ("unit_cost", "hour_cost", "max_units", "max_time"),
    [(50, 1, 200, 9000), (1, 5, 150, 9000), (900, 1, 60, 1700), (3, 1, 900, 9000)],
)
def test_the_cheapest_plan_by_brute_force(unit_cost, hour_cost, max_units, max_time):
    limits = {"unit_cost": unit_cost, "hour_cost": hour_cost, "max_units": max_units, "max_time": max_time}
    plan = pipeline.plan(good_ratio=2, **limits, **WEIBULL).plan
    n, c = np.meshgrid(np.arange(1, max_units + 1), np.arange(20))
    with np.errstate(invalid="ignore"):
        time = 1000 * np.sqrt(np.log1p(-special.betaincinv(c + 1, n - c, 0.95)) / np.log(0.9))
        allowed = (time <= max_time) & (stats.binom.sf(c, n, failed_by(time, 2)) <= 0.05)
    assert unit_cost * plan.n + hour_cost * plan.test_time == pytest.approx(
        (unit_cost * n + hour_cost * time)[allowed].min(), rel=1e-6
    )
    assert [option.n for option in plan.trade_off] == sorted((option.n for option in plan.trade_off), reverse=True)


def test_acceleration_converts_between_test_and_use():
    result = pipeline.run(truncated_lot(12, 0, 150), acceleration=10, test_time=150, **WEIBULL)
    plain = pipeline.run(truncated_lot(12, 0, 1500), test_time=1500, **WEIBULL)
    assert (result.plan.p0, result.plan.n) == (pytest.approx(failed_by(1500)), plain.plan.n)
    assert result.decision.demonstrated.life == pytest.approx(plain.decision.demonstrated.life)
    assert "A stated factor of 10. The test stands for 1,500 of use" in result._repr_html_()
    assert pipeline.plan(life=1000, criterion="B10", acceleration=3).plan.model_free


@pytest.mark.parametrize(
    ("settings", "p0", "risk"),
    [
        ({"criterion": "B0.01", "confidence": 0.999}, 1e-4, 1e-3),
        ({"test_time": 0.1}, -math.expm1(1e-8 * math.log(0.9)), 0.05),
        ({"criterion": "median", "confidence": 0.875}, 0.5 + 1e-12, 0.125),  # exactly at the limit with 3 units
    ],
)
def test_extremes_by_the_success_run_formula(settings, p0, risk):
    assert pipeline.plan(**WEIBULL | settings).plan.n == math.ceil(math.log(risk) / math.log1p(-p0))


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"test_time": 1e-5}, "Test for longer"),
        ({"criterion": "mean", "family": "loglogistic", "shape": "shape=0.9"}, "infinite"),
        ({"good_ratio": 1.0001}, "Raise --good-ratio"),
        ({"unit_cost": 1, "hour_cost": 1, "max_units": 2, "max_time": 1000}, "No plan within 2 units"),
        ({"double": True}, "give --good-ratio"),
        ({"group_size": 4, "c": 4}, "accepts every lot"),
        ({"family": None, "shape": None, "test_time": 500}, "exactly 1,000 needs no model at all: it takes 29 units"),
    ],
)
def test_no_plan_comes_with_its_reason(settings, reason):
    with pytest.raises(NoPlanError, match=reason):
        pipeline.plan(**WEIBULL | settings)
