"""A scale for each lot. The reference values are from ../shared/models/README.md."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import SAMPLES, SHARED, codes, in_process, lot_text, needs_shared

from lotgate import pipeline
from lotgate.fitting import InputError

PER_LOT = {"scales": "per-lot", "family": "weibull", "bootstrap": 0}
TERMS = {"life": 1000, "criterion": "B10", "test_time": 700, "family": "weibull,lognormal", "bootstrap": 0}


def lots(count, size, spread=0.5, seed=1):
    """Lognormal lives of sigma 0.8."""
    logs = np.random.default_rng(seed).normal(7.0, 0.8, (count, size))
    logs += spread * np.random.default_rng(seed + 1).normal(size=(count, 1))
    names = np.repeat([f"L{number}" for number in range(count)], size)
    return pd.DataFrame({"lot": names, "time": np.exp(logs).ravel().round(3), "status": "failed"})


def as_folder(frame, folder):
    folder.mkdir()
    for name, rows in frame.groupby("lot"):
        rows.drop(columns="lot").to_csv(folder / f"{name}.csv", index=False)
    return folder


@needs_shared
@pytest.mark.parametrize(
    ("file", "column", "shape", "loglik", "separate", "p", "unscaled"),
    [
        ("springs", "lot", 1.76804, -623.8654, -620.5570, 0.7611, 1),
        ("insulating_fluid", "kv", 0.799302, -299.6479, -295.2509, 0.1855, 0),
    ],
)
def test_a_common_shape_agrees_with_survreg(file, column, shape, loglik, separate, p, unscaled):
    found = pipeline.fit(SHARED / "models" / f"{file}.csv", lot_column=column, **PER_LOT).to_dict()
    fit, test = found["fits"][0], found["scales"]["common_shape"]
    assert fit["parameters"]["shape"] == pytest.approx(shape, rel=1e-4)
    assert (fit["loglik"], test["separate_loglik"], test["p"]) == pytest.approx((loglik, separate, p), abs=1e-3)
    assert [part["scale"] for part in found["scales"]["parts"]].count(None) == unscaled


@needs_shared
def test_the_p_value_of_a_common_shape_is_simulated():
    found = pipeline.fit(SHARED / "models" / "insulating_fluid.csv", lot_column="kv", **PER_LOT | {"bootstrap": 1999})
    assert found.to_dict()["scales"]["common_shape"]["p_bootstrap"] == pytest.approx(0.32, abs=0.035)  # 3 errors


def test_small_lots_are_corrected_as_an_analysis_of_variance_would():
    frame = lots(60, 3)
    logs = np.log(frame["time"])
    squares = ((logs - logs.groupby(frame["lot"]).transform("mean")) ** 2).sum()
    result = pipeline.fit(frame, **PER_LOT | {"family": "lognormal"})
    fit = result.to_dict()["fits"][0]
    assert fit["parameters"]["sigma"] == pytest.approx(np.sqrt(squares / 180), rel=1e-4)
    # Each lot costs a degree of freedom, but for the one whose scale the model keeps.
    assert fit["corrected"]["parameters"]["sigma"] == pytest.approx(np.sqrt(squares / 121), rel=1e-3)
    assert "small-lots" in codes(result)


def test_the_plan_does_not_depend_on_how_far_the_lots_differ():
    alike, unlike = (pipeline.plan(history=lots(8, 10, spread), **TERMS) for spread in (0.0, 1.5))
    pooled = pipeline.plan(history=lots(8, 10, 1.5), scales="one", **TERMS)
    assert alike.plan.p0 == pytest.approx(unlike.plan.p0, rel=0.02)
    true_p0 = stats.norm.cdf(stats.norm.ppf(0.1) + np.log(0.7) / 0.8)
    assert stats.binom.cdf(0, unlike.plan.n, true_p0) < 0.05 < stats.binom.cdf(0, pooled.plan.n, true_p0)


def test_lots_with_one_unit_or_no_failure_do_not_narrow_the_law():
    frame = lots(6, 10)
    idle = pd.DataFrame({"lot": np.repeat(["A", "B"], 10), "time": 300.0, "status": "survived"})
    single = pd.DataFrame({"lot": list("CDEFGHIJKL"), "time": np.geomspace(300, 4000, 10), "status": "failed"})
    shapes = [
        pipeline.fit(pd.concat([frame, *more]), **PER_LOT).to_dict()["fits"][0]["corrected"]["parameters"]["shape"]
        for more in ([], [idle], [single])
    ]
    assert shapes[1:] == pytest.approx([shapes[0]] * 2, rel=0.06)


def test_lots_of_unlike_shapes_are_warned_of():
    frame = lots(6, 15)
    settings = PER_LOT | {"family": "lognormal", "bootstrap": 199}
    alike = pipeline.fit(frame, **settings)
    frame.loc[frame["lot"] < "L3", "time"] **= 0.25
    assert ["shapes-differ" in codes(each) for each in (alike, pipeline.fit(frame, **settings))] == [False, True]
    assert (alike.to_dict()["bootstrap_method"], alike.analysis["lognormal"].rejected) == ("lots", False)


def test_a_history_of_one_lot_gives_the_plan_of_the_last_release():
    frame = pd.read_csv(SAMPLES / "simulated_history.csv", comment="#").assign(lot="A")
    plan = pipeline.plan(history=frame, life=1000, criterion="B10", test_time=700, bootstrap=0).plan
    assert (plan.n, plan.p0) == (70, pytest.approx(0.042100017, rel=1e-6))  # from d168b25


def test_a_folder_is_read_like_a_lot_column(tmp_path):
    frame = lots(4, 8)
    folder = as_folder(frame, tmp_path / "past")
    (folder / "copy of L0.csv").write_bytes((folder / "L0.csv").read_bytes())
    (folder / "notes.pdf").write_bytes(b"%PDF")
    from_folder, from_column = (pipeline.plan(history=each, **TERMS) for each in (folder, frame))
    assert (from_folder.plan.p0, codes(from_folder)) == (pytest.approx(from_column.plan.p0), ["lots-repeated"])
    (folder / "L8.csv").write_text("time,status\n500,failed\n900,survived\n")
    (folder / "L9.csv").write_text("time\n400\n700\n")
    assert "survivors-unlisted" in codes(pipeline.plan(history=folder, **TERMS))
    (folder / "bad.csv").write_text("time,status\n5,failed\n7,maybe\n")
    with pytest.raises(InputError, match=r"In the history past, bad\.csv: .*line 3"):
        pipeline.plan(history=folder, **TERMS)


def test_a_lot_is_no_evidence_on_itself(tmp_path):
    frame = lots(4, 8)
    folder = as_folder(frame, tmp_path / "past")
    within, apart = (pipeline.run(folder / "L0.csv", history=each, **TERMS) for each in (folder, frame[8:]))
    assert (within.plan.p0, within.analysis.data.units) == (pytest.approx(apart.plan.p0), 24)
    assert ["lot-in-history" in codes(each) for each in (within, apart)] == [True, False]


def test_a_batch_keeps_a_history_folder_and_takes_no_lot_from_it(tmp_path):
    inbox, record = tmp_path / "inbox", tmp_path / "record"
    inbox.mkdir()
    folder = as_folder(lots(4, 8), inbox / "past")
    (inbox / "new.csv").write_text(lot_text(300, 0, 700))
    settings = TERMS | {"history": "past", "report": "none"}
    (inbox / "lotgate.toml").write_text("".join(f"{key} = {value!r}\n" for key, value in settings.items()))
    assert in_process("batch", inbox, "--out", record, "--settle", 0).stdout.splitlines()[-1].startswith("1 accept.")
    (folder / "L0.csv").unlink()
    assert in_process("verify", "--out", record).returncode == 0


def test_lots_that_show_no_spread_give_no_plan_and_say_why():
    with pytest.raises(InputError, match=r"no lot by itself shows a spread.*--scales one"):
        pipeline.plan(history=lots(12, 1), **TERMS)
