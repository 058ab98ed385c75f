"""Real kills, real rivals and a real cluster, all started here and on this machine."""

import hashlib
import os
import random
import subprocess
import sys
import time

import psutil
import pytest
from support import LOTGATE

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def start(site, *flags):
    return subprocess.Popen(
        [LOTGATE, *site.arguments(*flags)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def workers_of(process):
    return [child for child in psutil.Process(process.pid).children() if "spawn_main" in " ".join(child.cmdline())]


def test_kill_9_at_any_moment_loses_and_doubles_nothing(site):
    site.put_lots(150)
    pause = random.Random(1)
    for _ in range(6):
        with start(site, "--jobs", 2) as process:
            assert process.stdout.readline()
            workers = workers_of(process)
            time.sleep(pause.uniform(0, 0.04))
            process.kill()
            process.communicate(timeout=60)  # the workers hold the pipes, so this also waits for them to go
        assert workers
        recorded = {row["reports_folder"]: row["reports"] for row in site.ledger()}
        for report in site.out.glob("reports/*/*/*"):
            digests = recorded[report.parent.relative_to(site.out).as_posix()]
            assert hashlib.sha256(report.read_bytes()).hexdigest() == digests[report.name]
    assert 0 < len(recorded) < 150
    assert site.batch().returncode == 0
    site.assert_each_decided_once(150)


@pytest.mark.parametrize("moment", ["Ledger.add", "Ledger.mark", "Archive.recover"])
def test_a_kill_on_either_side_of_the_commit(site, moment):
    site.put_lots(1)
    program = f"""
import os
from lotgate.pipeline.batch.archive import Archive, Ledger
from lotgate.pipeline.cli import main
real = {moment}
staged = {str(site.out / ".staging" / "1")!r}
{moment} = lambda *given: os.kill(os.getpid(), 9) if os.path.exists(staged) else real(*given)
main()
"""
    assert (
        subprocess.run([sys.executable, "-c", program, *site.arguments()], capture_output=True, check=False).returncode
        == -9
    )
    assert (len(site.ledger()), list(site.out.glob("reports/*/*"))) == (moment == "Archive.recover", [])
    site.batch()
    site.assert_each_decided_once(1)


def test_two_runs_at_once(site):
    site.put_lots(60)
    rivals = [start(site), start(site)]
    outputs = [rival.communicate(timeout=120) for rival in rivals]
    assert [rival.returncode for rival in rivals] == [0, 0]
    assert sum(out.count("  inbox  ") for out, _ in outputs) == 60
    site.assert_each_decided_once(60)


def test_a_killed_worker_costs_no_lot(site):
    site.put_lots(60)
    with start(site, "--jobs", 2) as process:
        process.stdout.readline()
        workers_of(process)[0].kill()
        process.communicate(timeout=120)
    assert process.returncode == 0
    site.assert_each_decided_once(60)


def test_a_lot_whose_worker_always_dies_is_left_undone(site):
    site.put_lots(1)
    with start(site) as process:
        while process.poll() is None:
            try:
                for worker in workers_of(process):
                    worker.kill()
            except psutil.Error:
                continue
        assert (process.returncode, "Left for the next run" in process.stderr.read()) == (1, True)
    assert (site.ledger(), site.batch().returncode) == ([], 0)
    site.assert_each_decided_once(1)


def test_a_full_disk_leaves_lots_undone_not_half_done(site):
    import resource

    site.put_lots(70)
    # No file may grow past this, so the ledger runs out of room part of the way through.
    done = site.batch(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (90_000, 90_000)))
    assert (done.returncode, "free space" in done.stderr, "Traceback" in done.stderr) == (1, True, False)
    assert 0 < len(site.ledger()) == len(list(site.out.glob("reports/*/*"))) < 70
    assert site.batch().returncode == 0
    site.assert_each_decided_once(70)


def test_a_cluster_that_loses_a_worker(site):
    distributed = pytest.importorskip("distributed")
    site.put_lots(120)
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 2, "threads_per_worker": 1}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))
        with start(site, "--scheduler", cluster.scheduler_address) as process:
            assert process.stdout.readline()
            assert workers_of(process) == []
            os.kill(victim, 9)
            process.communicate(timeout=200)
    assert process.returncode == 0
    site.assert_each_decided_once(120)
