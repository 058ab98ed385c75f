"""Where the tests find their data, and helpers that several of them need."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from lotgate.fitting import LifeData

ROOT = Path(__file__).resolve().parents[1]
SAMPLES = ROOT / "sample_data"
DATA = ROOT / "tests" / "data"
SHARED = ROOT.parent / "shared"
LOTGATE = str(Path(sys.executable).with_name("lotgate"))

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="needs ../shared, whose data may not be copied into this repository"
)


def plain_csv(path):
    """Life data from a clean file, read without the product's reader."""
    table = pd.read_csv(path, comment="#")
    if "start" in table:
        return LifeData.from_intervals(table["start"], table["end"], table["count"])
    failed = table["status"] == "failed" if "status" in table else None
    return LifeData.from_times(table["time"], failed, table.get("count"))


def truncated_lot(units, failures, test_time):
    """Failures spread evenly over the test, and survivors at its end."""
    times = [test_time * (i + 1) / (failures + 1) for i in range(failures)]
    return LifeData.from_times([*times, test_time], [True] * failures + [False], [1] * failures + [units - failures])


def lot_text(units, failures, test_time=1000):
    rows = [f"{test_time * (i + 1) / (failures + 1):.1f},failed,1" for i in range(failures)]
    return "\n".join(["time,status,count", *rows, f"{test_time},survived,{units - failures}", ""])


def lotgate(*arguments, **options):
    """Run the installed command, as a user would."""
    return subprocess.run(
        [LOTGATE, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=300, check=False, **options
    )
