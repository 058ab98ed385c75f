"""Where the work runs: this machine's cores, or a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import wait

from lotgate.fitting import InputError
from lotgate.reports.findings import version

_PATIENCE = 30


@contextmanager
def executor_for(jobs: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many tasks it runs at once."""
    if scheduler:
        with _cluster(scheduler) as found:
            yield found
        return
    jobs = jobs or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else min(os.cpu_count() or 1, 61))
    # Spawned rather than forked: a forked worker would inherit the lock, and hold it after a kill.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield pool, jobs
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """End this worker when the coordinator ends, however it does."""
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        wait([parent.sentinel])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install lotgate with its extra, as lotgate[cluster].") from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"The Dask scheduler at {address} does not answer ({error}). Check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
            versions = set(client.run(version).values())
        except Exception as error:  # Dask passes on whatever a worker raised
            raise InputError(f"{address} has no worker that can run lotgate ({error}). Install it on each.") from None
        if versions != {version()}:
            raise InputError(f"The workers run lotgate {', '.join(sorted(versions))}: install {version()} on each.")
        yield client.get_executor(pure=False), sum(client.nthreads().values())
