"""Learns a DFA with AALpy, and prints its queries, its seconds, and 1 if it is right.

The arguments are an automaton over words as cstar's JSON, the algorithm, and `smallest` for a
smallest counterexample or `black-box` for random tests. AALpy counts a query once, and sees the
answer for each of its prefixes.
"""

import json
import random
import sys
import time
from collections import deque
from pathlib import Path

from aalpy import AutomatonSUL, Dfa, DfaState, Oracle, RandomWMethodEqOracle
from aalpy.learning_algs import run_KV, run_Lsharp, run_Lstar

ALGORITHMS = {"L*": run_Lstar, "KV": run_KV, "L#": run_Lsharp}


def read_dfa(path: str) -> tuple[Dfa, list[str]]:
    stored = json.loads(Path(path).read_text(encoding="utf-8"))
    letters = [symbol["name"] for symbol in stored["alphabet"] if symbol["rank"] == 1]
    weights = [*stored["final_weights"], "0"]
    states = [DfaState(number, float(weight) != 0) for number, weight in enumerate(weights)]
    start = sink = states[-1]
    for state in states:
        state.transitions = dict.fromkeys(letters, sink)
    for transition in stored["transitions"]:
        target = states[transition["target"]]
        if transition["children"]:
            states[transition["children"][0]].transitions[transition["symbol"]] = target
        else:
            start = target
    return Dfa(start, states), letters


def smallest_difference(first: Dfa, second: Dfa, letters: list[str]) -> tuple[str, ...] | None:
    start = (first.initial_state, second.initial_state)
    seen = {start}
    queue: deque[tuple[DfaState, DfaState, tuple[str, ...]]] = deque([(*start, ())])
    while queue:
        left, right, word = queue.popleft()
        if left.is_accepting != right.is_accepting:
            return word
        for letter in letters:
            pair = (left.transitions[letter], right.transitions[letter])
            if pair not in seen:
                seen.add(pair)
                queue.append((*pair, (*word, letter)))
    return None


class Smallest(Oracle):  # type: ignore[misc]
    def __init__(self, letters: list[str], sul: AutomatonSUL, target: Dfa) -> None:
        super().__init__(letters, sul)
        self.target = target

    def find_cex(self, hypothesis: Dfa) -> tuple[str, ...] | None:
        return smallest_difference(self.target, hypothesis, self.alphabet)


def main(path: str, algorithm: str, access: str) -> None:
    random.seed(0)
    target, letters = read_dfa(path)
    sul = AutomatonSUL(target)
    is_exact = access == "smallest"
    oracle = Smallest(letters, sul, target) if is_exact else RandomWMethodEqOracle(letters, sul)
    started = time.perf_counter()
    learned, cost = ALGORITHMS[algorithm](
        letters, sul, oracle, automaton_type="dfa", return_data=True, print_level=0
    )
    seconds = time.perf_counter() - started
    is_right = smallest_difference(target, learned, letters) is None
    print(cost["queries_learning"] + cost["queries_eq_oracle"], seconds, int(is_right))


if __name__ == "__main__":
    main(*sys.argv[1:])
