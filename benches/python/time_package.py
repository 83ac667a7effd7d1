"""Prints a table of the Python package's times, beside the command's and NLTK's."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cstar
import nested
import nltk


def seconds(job: Callable[[], object], runs: int = 5) -> float:
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        job()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def row(job: str, ours: float, other: str, theirs: float) -> None:
    def shown(value: float) -> str:
        return f"{value * 1e6:.1f} µs" if value < 1e-3 else f"{value * 1e3:.0f} ms"

    print(f"| {job} | {shown(ours)} | {other} | {shown(theirs)} | {ours / theirs:.2g} |")


def command(*arguments: object) -> float:
    words = [sys.argv[1], *map(str, arguments)]
    return seconds(lambda: subprocess.run(words, check=True, capture_output=True))


def learning(folder: Path) -> None:
    asked: list[Any] = []

    def recording(tree: Any) -> float:
        asked.append(tree)
        return nested.score(tree)

    def learn(score: Callable[[Any], float], journal: Path | None = None) -> object:
        return cstar.learn(score, leaves=nested.LEAVES, ranks=[2, 3], journal=journal)

    learn(recording)
    whole = seconds(lambda: learn(nested.score))
    bare = seconds(lambda: [nested.score(tree) for tree in asked])
    oracle = f"{sys.executable} {nested.__file__}"
    piped = command(
        "learn", "--oracle", oracle, "--leaves", ",".join(nested.LEAVES), "--ranks", "2,3"
    )
    row(f"`learn`, {len(asked)} queries", whole, "`--oracle`", piped)
    row("the same, for each query", whole / len(asked), "a bare call", bare / len(asked))


def many(grammars: Path, folder: Path) -> None:
    path = grammars / "english-news.pcfg"
    grammar = cstar.Grammar.read(path)
    trees = [tree for tree in grammar.sample(100_000) if not isinstance(tree, str)]
    strings = [words for tree in trees if 10 <= len(words := tree.leaves()) <= 30][:3_000]
    of_trees, of_strings = folder / "trees", folder / "strings"
    of_trees.write_text("".join(f"{tree}\n" for tree in trees))
    of_strings.write_text("".join(" ".join(words) + "\n" for words in strings))

    def fresh() -> cstar.Grammar:
        return cstar.Grammar.read(path)

    ours = seconds(lambda: fresh().log_probabilities(trees))
    theirs = command("score", "--grammar", path, "--log", of_trees)
    row(f"weigh {len(trees)} trees", ours, "`score`", theirs)
    ours = seconds(lambda: fresh().log_probabilities(strings))
    theirs = command("score", "--grammar", path, "--log", "--strings", of_strings)
    row(f"weigh {len(strings)} strings", ours, "`score`", theirs)
    ours = seconds(lambda: fresh().parse_all(strings))
    row("parse those", ours, "`parse`", command("parse", "--grammar", path, of_strings))

    few = [words for words in strings if len(words) == 15][:5]
    viterbi = nltk.ViterbiParser(grammar.to_nltk(), max_time=None)
    ours = seconds(lambda: [grammar.parse(words) for words in few]) / len(few)
    theirs = seconds(lambda: [next(viterbi.parse(words)) for words in few], 1) / len(few)
    row("parse one of 15 words", ours, "NLTK's `ViterbiParser`", theirs)


if __name__ == "__main__":
    print("| job | the package | beside | its time | ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        learning(Path(scratch))
        many(Path(sys.argv[2]), Path(scratch))
