"""Prints a table of what a local Dask cluster gains on a scorer that sleeps 10 ms."""

import os
from pathlib import Path

import cstar
from distributed import Client, LocalCluster
from nested import sleepy_score


def learn(client: Client | None) -> cstar.LearnResult:
    return cstar.learn(sleepy_score, leaves=["a", "b", "c", "d"], ranks=[2, 3], executor=client)


def main() -> None:
    os.environ["PYTHONPATH"] = str(Path(__file__).parent)
    alone = learn(None)
    print("| threads in the cluster | queries | batches | time | speed-up |\n|---|---|---|---|---|")
    rows = [("none", alone)]
    for threads in [4, 16]:
        options = {"host": "127.0.0.1", "dashboard_address": None}
        cluster = LocalCluster(n_workers=2, threads_per_worker=threads // 2, **options)
        with cluster, Client(cluster) as client:
            rows.append((str(threads), learn(client)))
    for name, result in rows:
        assert str(result.grammar) == str(alone.grammar)
        counts = f"{result.membership_queries} | {result.batches}"
        print(
            f"| {name} | {counts} | {result.seconds:.1f} s | {alone.seconds / result.seconds:.1f} |"
        )


if __name__ == "__main__":
    main()
