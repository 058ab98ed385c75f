"""Where the tests find their data, and helpers that several of them need."""

import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
import typer.main

from lotgate.fitting import LifeData
from lotgate.pipeline import cli
from lotgate.pipeline.batch import executors, job

ROOT = Path(__file__).resolve().parents[1]
SAMPLES = ROOT / "sample_data"
DATA = ROOT / "tests" / "data"
SHARED = ROOT.parent / "shared"
LOTGATE = str(Path(sys.executable).with_name("lotgate"))
COMMAND = typer.main.get_command(cli.app)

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


@contextmanager
def one_thread(jobs, scheduler, patience):
    with executors.workers_for(jobs, scheduler, patience) if scheduler else ThreadPoolExecutor(1) as found:
        yield found if scheduler else executors.Workers(found, 1)


def in_process(*arguments):
    """The command as a user runs it, but for the seconds that it takes to start and to spawn its workers."""
    streams = [io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2)]
    with (
        mock.patch.multiple(cli, app=COMMAND, gc=mock.DEFAULT),
        mock.patch.object(job, "workers_for", one_thread),
        mock.patch.object(sys, "argv", ["lotgate", *map(str, arguments)]),
        redirect_stdout(streams[0]),
        redirect_stderr(streams[1]),
        pytest.raises(SystemExit) as ended,
    ):
        cli.main()
    return subprocess.CompletedProcess(
        arguments, ended.value.code, *(stream.buffer.getvalue().decode() for stream in streams)
    )


def codes(result):
    return [warning.code for warning in result.warnings]
