import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import cstar
import distributed
import pytest
from targets import ALPHABET, nested, refusing, slow_nested

# Each would take many minutes.
ENDLESS = [
    "grammar.weights([['a'] * 900] * 10_000)",
    "grammar.parse_all([['a'] * 190] * 100_000)",
    "cstar.fit_strings([random.choices('abcdefgh', k=240) for _ in range(3_000)])",
    "cstar.learn(lambda tree: time.sleep(600), leaves=['a'])",
]


@pytest.mark.parametrize("call", ENDLESS)
def test_ctrl_c_stops_long_work_and_other_threads_run_meanwhile(call):
    # The signal comes from a thread that needs the interpreter's lock many times first.
    program = f"""
import cstar, os, random, signal, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)
grammar = cstar.Grammar.from_text("S -> S S [0.4] | 'a' [0.6]")
def interrupt():
    for _ in range(150):
        time.sleep(0.01)
    os.kill(os.getpid(), signal.SIGINT)
threading.Thread(target=interrupt).start()
try:
    {call}
except KeyboardInterrupt:
    print(grammar.weight("a"))
"""
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=60
    )
    assert (run.stdout, run.returncode) == ("0.6\n", 0), run.stderr


def test_threads_share_a_grammar(grammar):
    strings = grammar.sample(200, form="string")
    fresh = cstar.Grammar.from_text(str(grammar))
    with ThreadPoolExecutor(8) as pool:
        logs = list(pool.map(fresh.log_probability, strings))
    assert logs == pytest.approx(grammar.log_probabilities(strings))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_use_all_cores(grammar):
    strings = grammar.sample(200, form="string")
    expected = grammar.parse_all(strings)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(grammar.parse_all, [strings]).get(60) == expected


def summary(result):
    return str(result.grammar), result.membership_queries, result.batches


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_changes_no_result_and_passes_exceptions_on(kind):
    with kind(2) as pool:
        spread = cstar.learn(nested, **ALPHABET, executor=pool)
        with pytest.raises(KeyError, match="no such tree") as raised:
            cstar.learn(refusing, **ALPHABET, executor=pool, chunk_size=1)
    assert summary(spread) == summary(cstar.learn(nested, **ALPHABET))
    assert raised.value.cstar_answers
    assert all(score == nested(tree) for tree, score in raised.value.cstar_answers)


def test_a_dask_cluster_survives_a_killed_worker(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent))
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))
        killed = threading.Event()

        def kill_once(_line):
            if not killed.is_set():
                os.kill(victim, signal.SIGKILL)
                killed.set()

        executor = client.get_executor()
        spread = cstar.learn(slow_nested, **ALPHABET, executor=executor, progress=kill_once)
        assert killed.is_set() and victim not in client.run(os.getpid).values()
    assert summary(spread) == summary(cstar.learn(nested, **ALPHABET))
