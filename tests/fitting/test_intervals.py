import numpy as np
import pytest
from scipy import optimize, special, stats
from support import DATA, plain_csv

from lotgate.fitting import LifeData, Model, estimates, fit_family

DROP = stats.chi2.ppf(0.95, 1) / 2
CENSORED = plain_csv(DATA / "hard_cases" / "codes_right.csv")

# The Weibull scale that gives each quantity the value v, at shape k.
WEIBULL_SCALE = {
    "scale": lambda v, k: v,
    "B10": lambda v, k: v / (-np.log(0.9)) ** (1 / k),
    "mean": lambda v, k: v / special.gamma(1 + 1 / k),
    "R(300)": lambda v, k: 300 / (-np.log(v)) ** (1 / k),
}


def weibull_loglik(shape, scale):
    law = stats.weibull_min(shape, scale=scale)
    return CENSORED.count @ np.where(CENSORED.exact, law.logpdf(CENSORED.start), law.logsf(CENSORED.start))


@pytest.mark.parametrize("name", ["shape", *WEIBULL_SCALE])
def test_weibull_profile_ends_lie_at_the_chi_square_drop_by_scipy(name):
    fit = fit_family(CENSORED, "weibull")
    estimate = {each.name: each for each in estimates(fit, times=[300])}[name]
    for end in estimate.profile:

        def loss(log, end=end):
            other = np.exp(log)
            return -(
                weibull_loglik(end, 800 * other)
                if name == "shape"
                else weibull_loglik(other, WEIBULL_SCALE[name](end, other))
            )

        assert fit.loglik + optimize.minimize_scalar(loss, bounds=(-2, 2)).fun == pytest.approx(DROP, abs=2e-3)


def test_a_two_shape_profile_by_nelder_mead():
    data = plain_csv(DATA / "remission_times.csv")
    fit = fit_family(data, "mo-length-biased-lomax")
    found = {each.name: each for each in estimates(fit)}
    for end in found["B50"].profile:

        def loss(logs, end=end):
            shapes = {"theta": 1 + np.exp(logs[0]), "gamma": np.exp(logs[1])}
            scale = end / Model.of(fit.family, **shapes).quantile(0.5)
            return -data.count @ Model.of(fit.family, scale=scale, **shapes).log_pdf(data.end)

        assert fit.loglik + optimize.minimize(loss, [0.5, 2.7], method="Nelder-Mead").fun == pytest.approx(
            DROP, abs=0.03
        )
    # The log-logistic limit is within the drop, so these two are unbounded on that side.
    assert fit.loglik - fit_family(data, "loglogistic").loglik < DROP
    assert (found["gamma"].profile[1], found["scale"].profile[0]) == (np.inf, 0)


def test_exponential_standard_error_is_the_textbook_one():
    scale = estimates(fit_family(CENSORED, "exponential"))[0]
    assert scale.standard_error == pytest.approx(scale.value / np.sqrt(CENSORED.failures), rel=1e-5)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "length-biased-lomax", "gamma"])
def test_bounds_stay_in_range_and_far_figures_are_marked(family):
    data = LifeData.from_times([1, 9, 30, 100], [1, 1, 1, 0], [1, 1, 1, 200])
    found = {each.name: each for each in estimates(fit_family(data, family), 0.99, times=[50, 1e5])}
    for name, each in found.items():
        least, most = (1 if name == "theta" else 0), (1 if name.startswith("R") else np.inf)
        for low, high in filter(None, (each.wald, each.profile)):
            assert least <= low <= each.value <= high <= most, name
    assert [found[name].extrapolated for name in ("B50", "R(100000)", "R(50)")] == [True, True, False]
