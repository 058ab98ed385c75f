"""The evidence on the model: the ranking, the estimates, the tests of shape, and the plots."""

from collections.abc import Iterator, Sequence
from functools import partial

from lotgate.fitting import Analysis, Estimate, Fit
from lotgate.fitting.analysis import Candidate, ShapeTest
from lotgate.fitting.log_rank import has_band

from ..document import Block, Grid, Picture, Pictures, Section, Text
from ..figures import model as figures
from ..findings import Findings, FitFindings, Fitted, Provenance, estimates_of
from ..wording import MISSING, assignments, fixed, number, p_value, percent, sentence

_METHODS = {
    "times": "with the same censoring",
    "rounded": "counted on the same coarse grid as the recorded times",
    "inspection": "with the same inspections",
    "binned": "counted in up to 96 bins, like the data",
}


def model_sections(findings: Findings) -> Iterator[Section]:
    fitted = findings.fitted
    if fitted is None or not any(candidate.goodness for candidate in fitted.analysis.candidates):
        return
    analysis = fitted.analysis
    yield Section("The candidate models", list(_candidates(findings, analysis)))
    if analysis.shape_test and not isinstance(findings, FitFindings):
        yield Section("The stated shape", [Text(shape_test_text(analysis.shape_test))])
    if analysis.nested_tests:
        yield Section("Is a simpler model enough?", list(_nested(analysis)))
    if fit := fitted.selected:
        yield Section(f"The {fit.family.name} model", list(_estimates(estimates_of(findings), findings.provenance)))
    if pictures := list(_plots(findings, fitted)):
        yield Section("The model against the data", [Pictures(pictures[i : i + 2]) for i in range(0, len(pictures), 2)])


def ranking(analysis: Analysis) -> Grid:
    tested = [(candidate, candidate.goodness) for candidate in analysis.candidates if candidate.goodness]
    rows = [
        [
            candidate.fit.family.name,
            _standing(candidate, analysis),
            fixed(candidate.fit.aic),
            fixed(candidate.fit.bic),
            *(p_value(test.p) for test in (goodness.ks, goodness.ad, goodness.cvm)),
            fixed(goodness.qq_r2, 3),
        ]
        for candidate, goodness in tested
    ]
    rows += [[c.fit.family.name, "no fit", *[MISSING] * 6] for c in analysis.candidates if not c.goodness]
    marked = analysis.candidates.index(analysis.selected) if analysis.selected else None
    return Grid(("Family", "Standing", "AIC", "BIC", "KS p", "AD p", "CvM p", "QQ R²"), rows, (0, 1), marked)


def shape_test_text(shape_test: ShapeTest) -> str:
    fit, test = shape_test.fixed.fit, shape_test.test
    stated = f"the stated {assignments(fit.fixed)}"
    if test is None:
        return f"The data are too few to test {stated}."
    simulated = "" if test.p_bootstrap is None else f"; by bootstrap, {p_value(test.p_bootstrap)}"
    return (
        f"The data {'contradict' if shape_test.contradicted else 'do not contradict'} {stated}: the likelihood ratio "
        f"is {number(test.statistic)} on {test.df} df, with a p-value of {p_value(test.p)}{simulated}."
    )


def _standing(candidate: Candidate, analysis: Analysis) -> str:
    if candidate is analysis.selected:
        return "selected"
    return "at a limit" if candidate.fit.status == "limit" else "rejected" if candidate.rejected else "higher AIC"


def _candidates(findings: Findings, analysis: Analysis) -> Iterator[Block]:
    data = analysis.data
    if not isinstance(findings, FitFindings):  # a report of the fit alone has these on page one
        source = "history" if "history" in findings.provenance.sources else "lot"
        yield Text(
            f"Fitted to the {source}: {data.units:,} units, of which {data.failures:,} failed. {analysis.reason}"
        )
        yield ranking(analysis)
    tests = [candidate.goodness for candidate in analysis.candidates if candidate.goodness]
    if replicates := max(test.replicates for test in tests):
        lost = max(test.failed_replicates for test in tests)
        yield Text(
            "KS, AD and CvM are the Kolmogorov–Smirnov, Anderson–Darling and Cramér–von Mises tests. Each p-value "
            f"comes from {replicates:,} simulated samples, {_METHODS[analysis.method or '']}, and refitted"
            + (f"; up to {lost:,} of them had no fit." if lost else ".")
            + " A model is rejected when its AD p is 0.05 or less. One at a limit is never selected.",
            "note",
        )
    rows = [(c.fit.family.name, fixed(c.fit.loglik), _outcome(c.fit)) for c in analysis.candidates]
    yield Grid(("Family", "log L", "Parameters, or why there are none"), rows, (0, 2))


def _outcome(fit: Fit) -> str:
    return assignments(fit.parameters or {}) if fit.status == "fitted" else sentence(fit.reason or "")


def _nested(analysis: Analysis) -> Iterator[Block]:
    rows = [
        (
            each.simple,
            each.general,
            fixed(each.test.statistic),
            str(each.test.df),
            *map(p_value, (each.test.p, each.test.p_bootstrap)),
        )
        for each in analysis.nested_tests
    ]
    yield Grid(("Simple", "General", "Likelihood ratio", "df", "p", "Bootstrap p"), rows, (0, 1))
    yield Text(
        "A small p-value says that the general model is needed. Where the two differ, trust the bootstrap.", "note"
    )


def _estimates(estimates: Sequence[Estimate], provenance: Provenance) -> Iterator[Block]:
    def row(estimate: Estimate) -> list[str]:
        digits = 6 if estimate.name.startswith("R(") and estimate.value > 0.999 else 4
        ranges = (estimate.wald, estimate.profile)
        return [
            estimate.name + " †" * estimate.extrapolated,
            number(estimate.value, digits),
            number(estimate.standard_error, 3),
            *(" to ".join(number(end, digits) for end in ends) if ends else MISSING for ends in ranges),
        ]

    head = ("Quantity", "Estimate", "Standard error", "Wald interval", "Profile interval")
    yield Grid(head, [row(estimate) for estimate in estimates])
    unit = f" Times are in {provenance.time_unit}." if provenance.time_unit else ""
    far = " † Far outside the times observed, so it rests on the family alone." * any(
        each.extrapolated for each in estimates
    )
    yield Text(
        f"Intervals are two-sided at {percent(provenance.settings['confidence'], 10)} and assume this family; the "
        "profile interval is the more accurate. B10 is the time by which 10% fail, and R(t) the share that outlive t."
        f"{unit}{far}",
        "note",
    )


def _plots(findings: Findings, fitted: Fitted) -> Iterator[Picture]:
    """The selected model, or else the best of those set aside, so that a reader can see what is wrong."""
    analysis, provenance = fitted.analysis, findings.provenance
    fit = fitted.selected or analysis.candidates[0].fit
    if fit.model is None or not len(analysis.positions.time):
        return
    name, unit, confidence = fit.family.name, provenance.time_unit, provenance.settings["confidence"]
    bounds = f", with {percent(confidence, 10)} pointwise bounds" if fit.status == "fitted" else ""
    yield Picture(
        "probability",
        f"Probability plot on {name} paper{bounds}.",
        f"The fraction failed against time, on axes where the {name} model is a straight line.",
        partial(figures.draw_probability, fit, analysis.positions, confidence, unit),
    )
    yield Picture(
        "qq",
        "QQ plot: a good model follows the line.",
        f"The observed failure times against those that the {name} model expects.",
        partial(figures.draw_qq, fit.model, analysis.positions, unit),
    )
    # The band needs statsmodels, which takes too long to load for every lot's report.
    banded = isinstance(findings, FitFindings) and has_band(fit.prepared.data)
    band = f" with {percent(confidence, 10)} pointwise bounds" * banded
    yield Picture(
        "survival",
        f"Survival: the {name} model, and the data alone{band}.",
        "The fraction still working against time, by the model and by the Kaplan–Meier or Turnbull estimate.",
        partial(figures.draw_survival, fit.model, fit.prepared.data, confidence if banded else None, unit),
    )
    yield Picture(
        "hazard",
        "Hazard: a rising rate means wear-out.",
        f"The failure rate of the {name} model against time.",
        partial(figures.draw_hazard, fit.model, fit.prepared.data, unit),
    )
