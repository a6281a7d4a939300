"""Long calls among signals, threads and forks."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import mutopt

# Each takes longer than this.
PATIENCE = 20
LONG_CALLS = [
    "solve(1_000_000, 1024)",
    "solve(1_000_000, 32, family='fast')",
    "solve(2000, 1024, problem='jump:4')",
    "runtime(1_000_000, 32, 'fast:1.5')",
    "runtime(10_000, 32, lambda level: 'fast:1.5')",
    "runtime(10_000, 1000, 'fast:1.5', algorithm='ollga', adapt='lambda:1.5:4')",
    "runtime(100, 19_000, 'fast:1.5', algorithm='ollga-mod', adapt='lambda-pow:2.5')",
    "gradient(1_000_000, 32, 'sbm')",
    "policy(10_000, 1024, control='distribution')",
    "simulate(100, 1, 'flip:5', problem='jump:5', start=95, runs=1000)",
    "simulate(10, 1, 'rls', runs=10**9)",
]


def computing_threads():
    def name(task):
        try:
            return (task / "comm").read_text().strip()
        except OSError:
            return None

    return [name(task) for task in Path("/proc/self/task").iterdir()].count("mutopt")


def wait_until(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads as Linux lists them")
@pytest.mark.parametrize("call", LONG_CALLS)
def test_ctrl_c_ends_a_long_call_and_its_threads(call):
    # This thread could not run beside a call that held the GIL.
    def interrupt():
        wait_until(computing_threads)
        time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGINT)

    wait_until(lambda: not computing_threads())
    interrupter = threading.Thread(target=interrupt)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    interrupter.start()
    with pytest.raises(KeyboardInterrupt):
        eval(call, vars(mutopt))
    signal.signal(signal.SIGINT, before)
    interrupter.join()
    wait_until(lambda: not computing_threads())
    assert mutopt.runtime(3, 1, "rls") == 3.5


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads as Linux lists them")
def test_a_wide_plateau_is_not_taken_for_a_brief_call():
    wait_until(lambda: not computing_threads())
    with ThreadPoolExecutor(1) as caller:
        caller.submit(mutopt.runtime, 2000, 8, {1: 1, 50: 1, 500: 1, 1000: 1}, problem="plateau:1500")
        wait_until(computing_threads)


def optimum(n):
    return mutopt.solve(n, 4)


def test_threads_share_and_evict_kernels():
    sizes = [*range(190, 230)] * 2
    expected = [(optimum(n), mutopt.runtime(n, 4, "sbm")) for n in sizes]
    with ThreadPoolExecutor(6) as threads:
        assert list(threads.map(lambda n: (optimum(n), mutopt.runtime(n, 4, "sbm")), sizes)) == expected


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_forked_process_computes_after_its_parent_has():
    expected = [optimum(1000), optimum(1001)]
    with multiprocessing.get_context("fork").Pool(2) as processes:
        assert processes.map_async(optimum, [1000, 1001]).get(timeout=120) == expected


FORK_BESIDE_CALLS = """
import os, signal, threading, time
import mutopt

# The first call is importing NumPy when the process forks, and the others are filling their tables.
for n, pause in [(3, 0.02), *((n, 0.0005 * (1 + n % 3)) for n in range(100, 160))]:
    thread = threading.Thread(target=mutopt.solve, args=(n, 32))
    thread.start()
    time.sleep(pause)
    if (child := os.fork()) == 0:
        signal.alarm(60)
        mutopt.solve(n, 32)
        os._exit(0)
    thread.join()
    assert os.waitpid(child, 0)[1] == 0, n
"""


def test_a_forked_process_computes_though_its_parent_was_in_a_call():
    assert subprocess.run([sys.executable, "-c", FORK_BESIDE_CALLS], check=False).returncode == 0
