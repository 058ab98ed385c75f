import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import DATA, SAMPLES, SHARED, needs_shared, plain_csv

from lotgate.fitting import InputError, LifeData, Model, analyse, estimates, fit_family, get_families

HARD = pd.read_csv(DATA / "hard_cases" / "_expected.csv")
REAL = pd.read_csv(SHARED / "life_data" / "_fits.csv") if SHARED.is_dir() else pd.DataFrame({"name": ["absent"]})


def hard_case(name):
    return plain_csv(DATA / "hard_cases" / f"{name}.csv")


def loglik_from_parameters(model, data):
    exact = data.exact
    between = model.survival(data.start[~exact]) - model.survival(data.end[~exact])
    return data.count[exact] @ model.log_pdf(data.end[exact]) + data.count[~exact] @ np.log(between)


@needs_shared
@pytest.mark.parametrize("name", REAL["name"].unique())
def test_real_data_reach_the_reference_likelihood_and_survregs_interval(name):
    data = plain_csv(SHARED / "life_data" / f"{name}.csv")
    for row in REAL[REAL["name"] == name].itertuples():
        fit = fit_family(data, row.family)
        assert fit.loglik >= row.loglik - (0.01 if row.at_limit else 1e-4), row.family
        assert loglik_from_parameters(Model.of(row.family, **fit.parameters), data) == pytest.approx(
            fit.loglik, abs=1e-5
        )
        if row.family == "weibull":
            b10 = {each.name: each for each in estimates(fit)}["B10"]
            assert (b10.value, *b10.wald) == pytest.approx((row.b10, row.b10_lower95, row.b10_upper95), rel=1e-4)


@needs_shared
def test_a_fit_with_an_extreme_shape_holds_in_exact_arithmetic():
    # The reference's interior maximum, -114.2039 at alpha = 1376.5, comes from an underflow: it is -114.6057 there.
    data = plain_csv(SHARED / "life_data" / "ball_bearings.csv")
    fit = fit_family(data, "exp-inverse-rayleigh")
    with mp.workdps(60):
        alpha, beta, scale = map(mp.mpf, fit.parameters.values())

        def cdf(time):
            return (-mp.expm1(alpha * mp.log1p(-mp.exp(-((scale / time) ** 2))))) ** beta

        exact = sum(int(n) * mp.log(mp.diff(cdf, mp.mpf(time))) for time, n in zip(data.end, data.count, strict=True))
    assert (fit.status, fit.loglik) == ("limit", pytest.approx(float(exact), abs=1e-6))


@pytest.mark.parametrize(
    "row", list(HARD[HARD["file"] != "zero_time.csv"].itertuples()), ids=lambda row: f"{row.file}-{row.family}"
)
def test_hard_cases(row):
    fit = fit_family(hard_case(row.file.removesuffix(".csv")), row.family)
    if np.isnan(row.loglik):
        assert (fit.status, fit.parameters, fit.loglik) == ("no-fit", None, None)
        cause = {
            "one_f": "largest time",
            "all_e": "no spread",
            "zero_": "no unit failed",
            "singl": "no spread",
            "one_i": "not identifiable",
        }
        assert cause[row.file[:5]] in fit.reason
    else:
        assert (fit.status, fit.loglik) == ("fitted", pytest.approx(row.loglik, rel=1e-10, abs=1e-7))
        assert (*(fit.model.shapes or (1.0,)), fit.parameters["scale"]) == pytest.approx(
            (row.shape, row.scale), rel=2e-6
        )


def test_a_failure_at_zero_is_kept_and_fitted_as_early():
    data = hard_case("zero_time")
    analysis = analyse(data, "weibull", bootstrap=0)
    later = np.repeat(data.end[1:], data.count[1:])
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(later, left=[15]), floc=0)
    assert analysis.selected.fit.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert [warning.code for warning in analysis.warnings] == ["failure-at-zero"]
    # The other reading that _expected.csv allows.
    before_half = LifeData(data.start, np.where(data.end == 0, 0.5, data.end), data.count)
    assert fit_family(before_half, "weibull").loglik == pytest.approx(-157.700142, abs=1e-6)


def test_criteria_count_units_not_rows():
    # hard_cases/_expected.csv
    analysis = analyse(hard_case("bic_counts"), "weibull", {"shape": 1}, bootstrap=0)
    fit, test = analysis.selected.fit, analysis.shape_test.test
    assert (fit.aic, fit.bic, test.statistic, test.p) == pytest.approx(
        (339.880793, 345.091133, 4.492618, 0.034042), abs=1e-6
    )
    assert fit.aicc == pytest.approx(339.880793 + 12 / 97, abs=1e-6)


def test_al_husseini_electric_carts():
    analysis = analyse(plain_csv(SAMPLES / "electric_carts.csv"), "nadarajah-haghighi", {"alpha": 2})
    free, (fixed, test) = analysis.selected, (analysis.shape_test.fixed, analysis.shape_test.test)
    assert free.fit.parameters == pytest.approx({"alpha": 1.313864, "scale": 1 / 0.04518172}, rel=1e-5)
    assert free.goodness.ks.statistic == pytest.approx(0.052344, abs=1e-6)
    assert (1 / fixed.fit.parameters["scale"], fixed.fit.model.mean) == pytest.approx((0.02512025, 15.08488), rel=1e-5)
    assert (test.statistic, test.df, test.p) == pytest.approx((0.265777, 1, 0.606178), abs=1e-6)
    tests = (fixed.goodness.ks, fixed.goodness.ad, fixed.goodness.cvm)
    assert [each.statistic for each in tests] == pytest.approx([0.08099, 0.17115, 0.02649], abs=5e-6)
    assert [each.p_known for each in tests] == pytest.approx([0.9980, 0.9965, 0.9882], abs=5e-5)
    assert (fixed.fit.aic, fixed.fit.bic, fixed.fit.hqic) == pytest.approx((149.5264, 150.5221, 149.7208), abs=5e-5)


def test_mathew_remission_times():
    analysis = analyse(
        plain_csv(DATA / "remission_times.csv"), "length-biased-lomax,mo-length-biased-lomax", bootstrap=0, nested=True
    )
    simple, general = analysis["length-biased-lomax"], analysis["mo-length-biased-lomax"]
    assert -2 * simple.fit.loglik == pytest.approx(814.9506, abs=5e-5)
    assert simple.fit.parameters == pytest.approx({"theta": 3.1147, "scale": 5.2397}, abs=1e-4)
    assert -2 * general.fit.loglik == pytest.approx(808.013, abs=5e-4)
    assert general.fit.parameters == pytest.approx({"theta": 2.650, "scale": 0.612, "gamma": 15.29}, rel=1e-3)
    assert general.standard_errors == pytest.approx({"theta": 0.2230, "scale": 0.5824, "gamma": 17.698}, rel=1e-3)
    assert (general.fit.aic, general.fit.bic) == pytest.approx((814.01, 822.57), abs=5e-3)
    assert analysis.nested_tests[0].test.statistic == pytest.approx(814.9506 - 808.013, abs=1e-3)


@pytest.mark.parametrize(
    ("family", "law", "words", "peer"),
    [
        ("pareto-rayleigh", stats.weibull_min(6), "Rayleigh", stats.rayleigh),
        ("length-biased-lomax", stats.weibull_min(6), "gamma law of shape 2", stats.gamma),
        ("exp-inverse-rayleigh", stats.pareto(3), "Fréchet", stats.invweibull),
        ("nadarajah-haghighi", stats.weibull_min(6), "Gompertz", stats.gompertz),
    ],
)
def test_a_limit_is_named_and_has_the_likelihood_of_its_law(family, law, words, peer):
    times = law.rvs(60, random_state=3)
    analysis = analyse(LifeData.from_times(times), family, bootstrap=0)
    fit = analysis[family].fit
    shape = {stats.gamma: {"f0": 2}, stats.gompertz: {"f0": 1}}.get(peer, {})
    assert fit.loglik == pytest.approx(peer.logpdf(times, *peer.fit(times, floc=0, **shape)).sum(), abs=1e-3)
    assert (fit.status, analysis.selected, analysis[family].standard_errors) == ("limit", None, None)
    assert words in fit.reason
    with pytest.raises(InputError, match="no intervals"):
        estimates(fit)


def test_an_extreme_maximum_is_found():
    standard = stats.weibull_min(1).rvs(30, random_state=5)
    shape = stats.weibull_min.fit(standard, floc=0)[0]
    # A power of the times multiplies the Weibull shape by its inverse.
    fit = fit_family(LifeData.from_times(1000 * standard**1e-7), "weibull")
    assert (fit.status, fit.parameters["shape"]) == ("fitted", pytest.approx(shape * 1e7, rel=1e-3))


@pytest.mark.parametrize("seed", range(4))
def test_no_start_of_a_general_optimiser_beats_the_search(seed):
    rng = np.random.default_rng(seed)
    lives = [rng.weibull(0.7, 25), rng.lognormal(0, 0.3, 25), rng.random(25), 1 + rng.pareto(2, 25)][seed]
    stops = rng.permutation(lives) * 1.5
    data = LifeData.from_times(np.minimum(lives, stops), lives <= stops)
    for family in get_families()[1:]:

        def loss(logs, family=family):
            shapes = tuple(shape.lower + np.exp(log) for shape, log in zip(family.shapes, logs[1:], strict=True))
            with np.errstate(all="ignore"):
                return np.nan_to_num(-loglik_from_parameters(Model(family, shapes, logs[0]), data), nan=1e9, posinf=1e9)

        size = 1 + len(family.shapes)
        rivals = (
            optimize.minimize(loss, rng.normal(0, 1.5, size), method="Nelder-Mead", bounds=[(-12, 12)] * size)
            for _ in range(2)
        )
        assert fit_family(data, family).loglik >= -min(rival.fun for rival in rivals) - 1e-4, family.name


def test_long_data_are_fitted_exactly_though_searched_in_condensed_form():
    times = stats.lognorm(0.7, scale=50).rvs(30_000, random_state=2)
    fit, logs = fit_family(LifeData.from_times(times), "lognormal"), np.log(times)
    assert fit.parameters == pytest.approx({"sigma": logs.std(), "scale": np.exp(logs.mean())}, rel=1e-6)
    assert estimates(fit)[0].standard_error == pytest.approx(logs.std() / np.sqrt(60_000), rel=1e-4)


def test_a_billion_survivors_stay_one_row():
    data = LifeData.from_times([100, 250, 700, 900, 1000], [1, 1, 1, 1, 0], [1, 1, 1, 1, 10**9])
    exponential = analyse(data, bootstrap=99)["exponential"]
    assert exponential.fit.parameters["scale"] == pytest.approx((1950 + 1e12) / 4, rel=1e-6)  # total time / failures
    assert exponential.goodness.ad.p > 0.05


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, -2],), "Row 2"),
        (([1, np.nan],), "finite"),
        (([1, 2], [1, 2]), "True"),
        (([1], None, [0.5]), "whole"),
        (([],), "0 units"),
    ],
)
def test_bad_arrays_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        LifeData.from_times(*arguments)
