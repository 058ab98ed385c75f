"""Small and degenerate lots, of every kind of censoring, must end in a verdict and a report."""

import json

import numpy as np
import pytest

from lotgate import pipeline
from lotgate.fitting import LifeData


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(24))
def test_any_small_lot_gets_a_sound_verdict_and_a_report(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(1, 7)
    start = rng.choice([0, 0.001, 1, 1, 2, 3, 5, 5.000001, 40, 1e6], rows)
    kinds = rng.choice(rng.choice(3, rng.integers(1, 4)), rows)
    end = np.choose(kinds, [start, np.full(rows, np.inf), start + rng.choice([1, 2, 100], rows)])
    count = rng.choice([1, 1, 1, 2, 30, 10**5], rows)
    terms = {"life": rng.choice([1, 2, 6]), "test_time": 3, "criterion": rng.choice(["B10", "mean", "median", "scale"])}
    data = LifeData.from_intervals(start, end, count)
    result = pipeline.run(data, history=data if seed % 4 == 0 else None, bootstrap=19, **terms)

    found = json.loads(result.to_json(), parse_constant=pytest.fail)
    assert "family-failed" not in [warning["code"] for warning in found["warnings"]]
    assert found["observed"]["failures"] == count[end <= 3].sum()
    if found["verdict"] == "accept":
        assert count[(start < 3) | (end <= 3)].sum() <= found["plan"]["c"] < found["plan"]["n"] <= count.sum()
        assert found["plan"]["consumer_risk"] <= 0.05 + 1e-12
        assert found["demonstrated"]["life"] >= terms["life"]
    assert result.to_pdf().startswith(b"%PDF")
