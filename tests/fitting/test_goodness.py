import numpy as np
import pytest
from calibration import SCHEMES, lot_rejection_rates, rejection_rates
from scipy import integrate, optimize, stats
from statsmodels.duration.survfunc import SurvfuncRight
from support import DATA, plain_csv

from lotgate.fitting import LifeData, analyse
from lotgate.fitting.goodness import textbook
from lotgate.fitting.nonparametric import estimate


def hard_case(name):
    return plain_csv(DATA / "hard_cases" / f"{name}.csv")


def randomly_censored(seed, n=40):
    rng = np.random.default_rng(seed)
    lives, stops = rng.weibull(1.5, n), rng.uniform(0, 2.5, n)
    return np.minimum(lives, stops), lives <= stops


def test_refitting_rejects_what_the_textbook_p_value_lets_pass():
    # hard_cases/_expected.csv
    weibull = analyse(hard_case("ks_verdict_flips"), "weibull")["weibull"]
    tests = (weibull.goodness.ks, weibull.goodness.ad, weibull.goodness.cvm)
    assert [test.statistic for test in tests] == pytest.approx([0.335432, 1.315213, 0.251564], abs=1e-6)
    assert max(test.p for test in tests) < 0.01
    assert (weibull.rejected, weibull.goodness.ks.p_known) == (True, pytest.approx(0.105, abs=5e-4))


def test_anderson_darling_does_not_overflow():
    # hard_cases/_expected.csv
    goodness = analyse(hard_case("ad_tail_overflow"), "exponential", bootstrap=0)["exponential"].goodness
    assert (goodness.ad.statistic, goodness.ad.p) == (pytest.approx(155.832912, abs=1e-6), None)


@pytest.mark.parametrize("n", [2, 5, 20, 140, 900, 5000])
def test_textbook_p_values_agree_with_scipy(n):
    for power in (1.0, 1 + 1 / n**0.5, 1 + 3 / n**0.5):
        sample = np.random.default_rng(n).random(n) ** power
        ks, cvm = stats.kstest(sample, "uniform"), stats.cramervonmises(sample, "uniform")
        assert textbook.kolmogorov_smirnov(ks.statistic, n) == pytest.approx(ks.pvalue, abs=2e-5)
        assert np.clip(textbook.cramer_von_mises(cvm.statistic, n), 0, 1) == pytest.approx(min(cvm.pvalue, 1), abs=1e-6)


@pytest.mark.parametrize("statistic", [0.25, 0.6, 1.2, 2.492, 3.857])
def test_textbook_anderson_darling_agrees_with_simulation(statistic):
    n, runs = 10, 400_000
    u = np.sort(np.random.default_rng(0).random((runs, n)))
    simulated = np.mean(-n - (np.log(u) + np.log1p(-u[:, ::-1])) @ (2 * np.arange(n) + 1) / n > statistic)
    assert textbook.anderson_darling(statistic, n) == pytest.approx(
        simulated, abs=3 * np.sqrt(simulated * (1 - simulated) / runs)
    )


def test_bootstrap_p_value_agrees_with_scipy():
    times = stats.gamma(1.2).rvs(30, random_state=8)
    ours = analyse(LifeData.from_times(times), "exponential", bootstrap=9999)["exponential"].goodness
    for name in ("ks", "ad", "cvm"):
        peer = stats.goodness_of_fit(
            stats.expon, times, known_params={"loc": 0}, statistic=name, n_mc_samples=9999, rng=1
        )
        assert getattr(ours, name).p == pytest.approx(peer.pvalue, abs=0.025)


def test_censored_statistics_are_integrals_against_statsmodels_kaplan_meier():
    times, failed = randomly_censored(1)
    times[times.argmax()], failed[times.argmax()] = times.max(), False
    data, peer = LifeData.from_times(times, failed), SurvfuncRight(times, failed)
    assert estimate(data).fraction == pytest.approx(1 - peer.surv_prob)
    weibull = analyse(data, "weibull", bootstrap=0)["weibull"]
    knots = np.r_[0, weibull.fit.model.cdf([*peer.surv_times, times.max()])]
    steps = list(zip(np.r_[0, 1 - peer.surv_prob], knots, knots[1:], strict=False))

    def total(weight):
        return 40 * sum(integrate.quad(lambda u, at=at: (at - u) ** 2 * weight(u), a, b)[0] for at, a, b in steps)

    assert weibull.goodness.ks.statistic == pytest.approx(max(max(abs(at - a), abs(at - b)) for at, a, b in steps))
    assert weibull.goodness.cvm.statistic == pytest.approx(total(lambda u: 1))
    assert weibull.goodness.ad.statistic == pytest.approx(total(lambda u: 1 / (u * (1 - u))))


def test_turnbull_on_single_inspections_is_scipys_isotonic_regression():
    times, units, failed = np.arange(1.0, 7.0), 10, np.array([1, 3, 2, 6, 5, 9])
    steps = estimate(
        LifeData.from_intervals(np.r_[0 * times, times], np.r_[times, np.inf * times], np.r_[failed, units - failed])
    )
    expected = optimize.isotonic_regression(failed / units).x
    assert steps.fraction[np.searchsorted(steps.time, times, "right") - 1] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_true_model_is_rejected_about_one_time_in_twenty(scheme):
    # A slice of benchmarks/calibration.py. A valid test leaves this range with a chance below 1 in 1000.
    runs = 160
    rates = rejection_rates(scheme, "weibull", 50, runs, replicates=99)
    assert max(rates) <= stats.binom.ppf(0.9997, runs, 0.05) / runs
    assert max(rates) > 0


def test_so_is_one_with_a_scale_for_each_lot():
    runs = 40
    assert (
        max(lot_rejection_rates("complete", "weibull", 24, runs, replicates=39))
        <= stats.binom.ppf(0.9997, runs, 0.05) / runs
    )


@pytest.mark.parametrize("scheme", ["complete", "stopped at a time", "inspected", "rounded"])
def test_a_wrong_family_is_rejected(scheme):
    assert min(rejection_rates(scheme, "exponential", 300, 10, replicates=99, truth="weibull")) >= 0.8


@pytest.mark.parametrize("rounding", [np.ceil, np.floor, np.round])
def test_ties_alone_do_not_reject_a_good_model(rounding):
    times = rounding(4 * np.random.default_rng(4).weibull(1.5, 3000))
    analysis = analyse(LifeData.from_times(times), "weibull,lognormal")
    assert (analysis.method, analysis["weibull"].rejected, analysis["lognormal"].rejected) == ("rounded", False, True)


def test_long_data_are_binned_and_still_told_apart():
    analysis = analyse(LifeData.from_times(*randomly_censored(2, 50_000)), "weibull,gamma", bootstrap=199)
    assert (analysis.method, analysis["weibull"].rejected, analysis["gamma"].rejected) == ("binned", False, True)


def test_a_saturated_model_has_no_p_value():
    assert analyse(hard_case("one_inspection"))["exponential"].goodness.ad.p is None


def test_replicates_without_a_failure_are_counted():
    goodness = analyse(hard_case("plan_accept"), "exponential")["exponential"].goodness
    chance = np.exp(-68 * 1000 / 33595)  # of no failure among 68 units at the fitted scale
    assert (goodness.replicates, goodness.failed_replicates) == (999, pytest.approx(999 * chance, abs=35))


def test_bootstrap_likelihood_ratio_follows_the_exact_law_of_a_small_sample():
    times = np.exp([0.1, 0.4, 0.5, 0.9, 1.0])
    test = analyse(LifeData.from_times(times), "lognormal", {"sigma": 0.7}, bootstrap=9999).shape_test.test
    # n·s²/sigma² is chi-square with n - 1 df, and the statistic is a function of it.
    squares = stats.chi2(4).ppf((np.arange(100_000) + 0.5) / 100_000) / 5
    exact = np.mean(5 * (squares - 1 - np.log(squares)) >= test.statistic)
    assert test.p_bootstrap == pytest.approx(exact, abs=0.01)
    assert abs(test.p - exact) > 0.04


def test_nested_pairs_include_the_boundary_case():
    data = LifeData.from_times(stats.invweibull(2).rvs(30, random_state=1))
    (nested,) = analyse(data, "inverse-rayleigh,exp-inverse-rayleigh", bootstrap=199, nested=True).nested_tests
    assert (nested.simple, nested.general, nested.test.df) == ("inverse-rayleigh", "exp-inverse-rayleigh", 2)
    assert nested.test.p_bootstrap > 0.05


def test_selection_passes_over_a_rejected_model_and_a_limit():
    analysis = analyse(hard_case("ks_verdict_flips"))
    ahead = analysis.candidates[: analysis.candidates.index(analysis.selected)]
    assert len(ahead) > 2
    assert all(each.rejected or each.fit.status == "limit" for each in ahead)
    assert analysis.selected.goodness.ad.p > 0.05


def test_the_seed_alone_decides_the_p_values():
    data = LifeData.from_times(*randomly_censored(3))
    first, again, other = (
        analyse(data, names, seed=seed)["gamma"].goodness
        for names, seed in [("gamma", 1), ("weibull,gamma", 1), ("gamma", 2)]
    )
    assert first == again != other
