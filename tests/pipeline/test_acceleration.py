"""Stated and estimated acceleration. The reference values are from ../shared/models/README.md."""

import io
import json
from contextlib import nullcontext
from functools import cache

import numpy as np
import pandas as pd
import pypdf
import pytest
from scipy import stats
from support import SAMPLES, SHARED, codes, in_process, lot_text, needs_shared, truncated_lot

from lotgate import pipeline
from lotgate.fitting import InputError
from lotgate.plans import NoPlanError

B10 = {"life": 20_000, "criterion": "B10", "bootstrap": 0}
HEAT = {"use_temperature": 55, "test_temperature": 125}
STATED = HEAT | {"activation_energy": 0.7}
OVENS = {"history": SAMPLES / "oven_history.csv", "temperature_column": "oven", "family": "weibull,lognormal"}
FITS = {
    "insulating_fluid": {"stress_column": "kv", "use_stress": 20},
    "motor_insulation": {"temperature_column": "temp_c", "use_temperature": 130},
    "device_a": {"temperature_column": "temp_c", "use_temperature": 10},
    "tantalum_capacitors": {
        "temperature_column": "temp_c",
        "use_temperature": 25,
        "stress_column": "volts",
        "use_stress": 35,
    },
}


def ovens(b10_at, units=20, shape=2.0):
    """Complete samples at their expected quantiles."""
    unit_b10 = stats.weibull_min(shape).ppf((np.arange(units) + 0.5) / units) / stats.weibull_min(shape).ppf(0.1)
    return pd.concat(pd.DataFrame({"oven": at, "hours": b10 * unit_b10}) for at, b10 in b10_at.items())


def as_flags(settings):
    return [f"--{key.replace('_', '-')}={value}" for key, value in settings.items()]


@cache
def estimated_plan():
    return pipeline.plan(**B10, **HEAT, **OVENS, test_time=600)


@pytest.mark.parametrize(
    ("settings", "factor"),
    [
        (STATED | {"test_temperature": 150}, 259.182),
        (STATED, 77.6454),
        (STATED | {"test_temperature": 85}, 7.95280),
        (STATED | {"test_temperature": "398.15K", "use_temperature": "131 °F"}, 77.6454),
        (STATED | {"acceleration": 2}, 2 * 77.6454),
        ({"stress_exponent": 1.9, "test_stress": 180, "use_stress": 50}, 11.4018),
        (
            {"stress_exponent": 3, "test_stress": 85, "use_stress": 60}
            | {"activation_energy": 0.9, "test_temperature": 85, "use_temperature": 40},
            187.806,
        ),
    ],
)
def test_stated_factors(settings, factor):
    found = pipeline.plan(**B10, **settings).to_dict()
    assert found["acceleration"]["factor"] == pytest.approx(factor, rel=1e-5)
    assert (found["plan"]["n"], found["plan"]["test_time"]) == (29, pytest.approx(20_000 / factor, rel=1e-5))


def test_page_one_shows_the_conditions_and_the_arithmetic():
    result = pipeline.run(truncated_lot(29, 0, 258), **B10, **STATED)
    first = " ".join(pypdf.PdfReader(io.BytesIO(result.to_pdf())).pages[0].extract_text().split())
    assert "125 °C on test and 55 °C in use, 0.7 eV: exp(0.7 × 11,604.5 × (1/328.15 − 1/398.15)) = 77.65" in first
    assert [result.verdict, pipeline.run(truncated_lot(29, 0, 257), **B10, **STATED).verdict] == [
        "accept",
        "inconclusive",
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (STATED | {"use_temperature": -274}, "absolute zero"),
        (STATED | {"test_temperature": 398}, "looks like kelvin: write 398K"),
        (STATED | {"activation_energy": 67}, "kJ/mol"),
        (HEAT, "also needs --activation-energy"),
        ({"activation_energy": 0.7, "test_temperature": 125}, "also needs --use-temperature"),
        ({"stress_exponent": 100, "test_stress": 100, "use_stress": 1}, "no test bears out"),
        (HEAT | OVENS | {"rule": "times", "c": 1}, "cannot allow for an estimated acceleration"),
    ],
)
def test_conditions_that_cannot_work(settings, message):
    with pytest.raises(InputError, match=message):
        pipeline.plan(**B10 | settings)


@pytest.mark.parametrize(
    ("header", "cell", "settings"),
    [
        ("Oven (°C)", 105, STATED),
        ("Temperature (F)", 125, STATED),
        ("Setpoint", 85, STATED),
        *((header, 85, STATED) for header in ("Prüftemperatur", "Ofen", "Étuve", "Horno")),
        ("Condition", "85C/85%RH", STATED),
        ("Bias", "Ta=85°C, Vcc=3.6V", STATED),
        ("Condition", "125C, 6 V", {"use_stress": 5, "test_stress": 8, "stress_exponent": 9}),
        ("Voltage", 6, {"use_stress": 5, "test_stress": 8, "stress_exponent": 9}),
    ],
)
def test_a_lot_that_ran_at_a_milder_condition_is_not_accepted(header, cell, settings):
    lot = {"hours": [400], "status": ["survived"], "count": [29]}
    assert pipeline.run(lot, **B10, **settings).verdict == "accept"
    with pytest.raises(InputError, match="which is less than --test-"):
        pipeline.run(lot | {header: [cell]}, **B10, **settings)


@pytest.mark.parametrize(
    ("heading", "header", "is_milder"),
    [
        ("Oven setpoint:,95 °C", "hours", True),
        ("HTOL JESD22-A108 at Tj = 105 C", "hours", True),
        ("Oven setpoint 125 °C; actual 96 °C", "hours", True),
        *((heading, "hours", True) for heading in ("Prüfung bei 85 Grad", "Essai à 85 degrés", "Oven at 185 F")),
        ("Tested at 257 degrees F", "hours", False),
        ("Test temperature: 95", "hours", True),
        ("", "hours at 85C", True),
        ("HTOL Ta = 105 C; Tj = 125 C", "hours", False),
        ("Use temperature: 55 °C; measured at 25 °C", "hours", False),
        ("Part 74HC85C", "hours", False),
    ],
)
def test_so_is_one_whose_heading_says_so(tmp_path, heading, header, is_milder):
    (tmp_path / "lot.csv").write_text(f"{heading}\n{header},status,count\n400,survived,29\n", encoding="utf-8")
    with pytest.raises(InputError, match="less than --test-temperature") if is_milder else nullcontext():
        assert pipeline.run(tmp_path / "lot.csv", **B10, **STATED).verdict == "accept"


def test_a_measured_temperature_counts_for_more_than_the_setpoint():
    lot = {"hours": [400], "status": ["survived"], "count": [29], "Set (°C)": [125]}
    assert pipeline.run(lot | {"Actual (°C)": [124]}, **B10, **STATED).verdict == "accept"
    with pytest.raises(InputError, match="shows 96 °C"):
        pipeline.run(lot | {"Actual (°C)": [96]}, **B10, **STATED)


def test_a_huge_factor_is_warned_of():
    plans = (pipeline.plan(**B10, use_stress=use, test_stress=85, stress_exponent=3) for use in (60, 0.6))
    assert list(map(codes, plans)) == [[], ["large-factor"]]


@needs_shared
@pytest.mark.parametrize(
    ("file", "family", "energy", "exponent", "sigma", "loglik", "b10", "interval"),
    [
        ("insulating_fluid", "weibull", None, 17.7296, 1.28774, -300.8174, 6879.05, (1172.7, 38041)),
        ("insulating_fluid", "lognormal", None, 16.3908, 1.53752, -303.6019, 4330.82, (632.86, 26806)),
        ("motor_insulation", "weibull", 0.837939, None, 0.325444, -146.2543, 22797, (13317, 37637)),
        ("motor_insulation", "lognormal", 0.855258, None, 0.596787, -148.5373, 21937.7, (11460, 43507)),
        ("device_a", "weibull", 0.633825, None, 0.706984, -323.6187, 64128.2, (26040, 221950)),
        ("device_a", "lognormal", 0.627879, None, 0.977823, -321.7028, 60535.7, (27854, 165720)),
        ("tantalum_capacitors", "weibull", 0.326102, 20.0941, 2.33263, -539.6280, 7.62114e8, (1.7725e7, 1.4584e11)),
    ],
)
def test_life_against_stress_agrees_with_survreg(file, family, energy, exponent, sigma, loglik, b10, interval):
    found = pipeline.fit(SHARED / "models" / f"{file}.csv", family=family, bootstrap=0, **FITS[file]).to_dict()
    fit, life = found["fits"][0], next(each for each in found["estimates"] if each["name"] == "B10")
    values = fit["parameters"]
    ours = [
        values.get("activation_energy", 0),
        values.get("stress_exponent", 0),
        values.get("sigma") or 1 / values["shape"],
    ]
    assert [*ours, life["value"]] == pytest.approx([energy or 0, exponent or 0, sigma, b10], rel=1e-4)
    assert (fit["loglik"], life["profile"]) == (pytest.approx(loglik, abs=1e-3), pytest.approx(interval, rel=1e-3))


@needs_shared
def test_the_law_is_tested_against_a_scale_for_each_level():
    result = pipeline.fit(
        SHARED / "models" / "insulating_fluid.csv", family="weibull", bootstrap=0, **FITS["insulating_fluid"]
    )
    test, statistic = result.to_dict()["scales"]["stress_law"], 2 * (300.8174 - 299.6479)
    assert (test["statistic"], test["df"]) == (pytest.approx(statistic, abs=2e-3), 5)
    assert test["p"] == pytest.approx(stats.chi2.sf(statistic, 5), abs=1e-3)
    assert {line.get_label() for line in result.plot("probability").axes[0].lines} >= {"26", "38", "In use"}
    assert result.plot("stress").axes[0].get_yscale() == "log"


def test_every_family_recovers_an_exact_law():
    # Each level is the same sample, stretched by the law, so no family has a reason to find another exponent.
    data = ovens({volts: 1e6 * volts**-3.0 for volts in (10, 15, 20)}, units=8).rename(columns={"oven": "volts"})
    fits = pipeline.fit(data, stress_column="volts", use_stress=9, family="all", bootstrap=0).to_dict()["fits"]
    exponents = {fit["family"]: fit["parameters"]["stress_exponent"] for fit in fits if fit["status"] != "no-fit"}
    assert len(exponents) == 24
    assert exponents == pytest.approx(dict.fromkeys(exponents, 3.0), rel=1e-4)


@pytest.mark.parametrize(("use", "warned"), [(75, []), (25, ["condition-extrapolated"])])
def test_a_use_far_from_the_levels_is_warned_of(use, warned):
    data = ovens({85: 900, 105: 300, 125: 110})
    found = codes(pipeline.fit(data, temperature_column="oven", use_temperature=use, family="weibull", bootstrap=0))
    assert [code for code in found if code != "extrapolated"] == warned


def test_failures_at_one_level_give_a_reason():
    data = {"oven": [85, 125, 125, 125], "hours": [900, 100, 200, 300], "status": ["S", "F", "F", "F"]}
    with pytest.raises(InputError, match="failed only at 125 °C, and it takes failures at two levels"):
        pipeline.fit(data, temperature_column="oven", use_temperature=55)


def test_no_plan_rests_on_a_law_that_the_history_refutes():
    with pytest.raises(NoPlanError, match="do not follow the law"):
        pipeline.plan(**B10 | HEAT | OVENS | {"history": ovens({85: 900, 105: 800, 125: 30})})


def test_nor_on_a_stated_constant_that_it_refutes():
    with pytest.raises(NoPlanError, match=r"with the stated activation energy of 1\.3"):
        pipeline.plan(**B10, **HEAT, **OVENS, activation_energy=1.3)


def test_nor_on_a_cooler_test_being_the_harsher():
    terms = B10 | OVENS | {"history": ovens({85: 110, 105: 300, 125: 900})}
    with pytest.raises(NoPlanError, match="milder condition the harsher"):
        pipeline.plan(**terms, use_temperature=125, test_temperature=85)
    assert "negative-constant" in codes(pipeline.plan(**terms, use_temperature=85, test_temperature=125))


def test_a_second_stress_that_rose_with_the_first_must_be_named():
    history = ovens({85: 900, 105: 300, 125: 110})
    terms = B10 | HEAT | OVENS | {"history": history.assign(Volts=history["oven"] - 35)}
    with pytest.raises(InputError, match=r"'Volts'\) changes with the temperature"):
        pipeline.plan(**terms)
    assert (
        pipeline.plan(**terms, ignore_columns="Volts").plan.n
        == pipeline.plan(**terms | {"history": history.assign(Volts=50)}).plan.n
    )


def test_an_estimated_factor_costs_units_and_frees_no_test_of_the_model():
    found = estimated_plan().to_dict()
    factor = found["acceleration"]
    exact = pipeline.plan(**B10, **HEAT, **OVENS, test_time=600, activation_energy=factor["laws"][0]["value"])
    assert factor["lower"] < 77.6454 < factor["upper"]  # the truth, from sample_data/simulate.py
    assert exact.plan.n < found["plan"]["n"]
    at_the_life = pipeline.plan(**B10, **HEAT, **OVENS).to_dict()["plan"]
    assert (at_the_life["n"] > 29, at_the_life["model_free"]) == (True, False)


def test_a_bound_from_the_times_allows_for_the_estimated_factor():
    lot, terms = truncated_lot(40, 0, 1500), B10 | HEAT | OVENS | {"rule": "times"}
    energy = estimated_plan().to_dict()["acceleration"]["laws"][0]["value"]
    doubted, exact = (pipeline.run(lot, **terms, **more) for more in ({}, {"activation_energy": energy}))
    assert 20_000 < doubted.decision.demonstrated.life < 0.7 * exact.decision.demonstrated.life


def test_a_batch_takes_a_history_of_several_stresses(tmp_path):
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "lot.csv").write_text(lot_text(40, 0, 600))
    terms = B10 | HEAT | OVENS | {"test_time": 600, "report": "none", "out": tmp_path / "record", "settle": 0}
    assert "1 accept." in in_process("batch", tmp_path / "inbox", *as_flags(terms)).stdout
    assert in_process("verify", "--out", tmp_path / "record").returncode == 0


def test_a_saved_plan_keeps_its_estimated_factor(tmp_path):
    terms = B10 | HEAT | OVENS | {"test_time": 600, "save": tmp_path / "plan.json"}
    assert in_process("plan", *as_flags(terms)).returncode == 0
    planned = estimated_plan().to_dict()
    units = planned["plan"]["n"]
    enough, short = (pipeline.run(truncated_lot(n, 0, 600), plan=tmp_path / "plan.json") for n in (units, units - 1))
    assert (enough.verdict, short.verdict) == ("accept", "inconclusive")
    found = json.loads(enough.to_json())
    assert (found["acceleration"], found["plan"]["p0"]) == (planned["acceleration"], planned["plan"]["p0"])
    with pytest.raises(InputError, match="--test-temperature"):
        pipeline.run(truncated_lot(units, 0, 600), plan=tmp_path / "plan.json", test_temperature=105)
