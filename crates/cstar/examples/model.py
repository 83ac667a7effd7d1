"""A model that is no PCFG, as a sampler and as a scorer for `cstar fit`.

    model.py --sample N    prints N trees
    model.py               answers each line's tree with its probability

A node branches less often the deeper it is, and a leaf tends to repeat the one before it.
Put your own model in `next_token`.
"""

import math
import random
import re
import sys
from decimal import Decimal

OPEN, CLOSE = "(?", ")"


def next_token(children: list[int], last_leaf: str) -> dict[str, float]:
    """The next token's distribution, given how many children each open node has so far."""
    close = 0.7 if children and children[-1] >= 2 else 0.0
    branch = (1 - close) * 0.6 ** len(children)
    leaf = 1 - close - branch
    share = {"": 0.5, "a": 0.8, "b": 0.2}[last_leaf]
    return {CLOSE: close, OPEN: branch, "a": leaf * share, "b": leaf * (1 - share)}


class Writer:
    """The state of the model part of the way through a tree."""

    def __init__(self) -> None:
        self.children: list[int] = []
        self.last_leaf = ""

    def choices(self) -> dict[str, float]:
        return next_token(self.children, self.last_leaf)

    def write(self, token: str) -> None:
        if token == CLOSE:
            self.children.pop()
            return
        if self.children:
            self.children[-1] += 1
        if token == OPEN:
            self.children.append(0)
        else:
            self.last_leaf = token


def sample(rng: random.Random) -> str:
    writer = Writer()
    tokens: list[str] = []
    while not tokens or writer.children:
        choices = writer.choices()
        tokens += rng.choices(list(choices), list(choices.values()))
        writer.write(tokens[-1])
    return " ".join(tokens).replace(" )", ")")


def log_probability(tree: str) -> float:
    writer = Writer()
    total = 0.0
    for token in re.findall(r"\(\?|\)|[^\s()]+", tree):
        probability = writer.choices().get(token, 0.0)
        if probability == 0:
            return -math.inf
        total += math.log(probability)
        writer.write(token)
    return total


if __name__ == "__main__":
    if sys.argv[1:2] == ["--sample"]:
        rng = random.Random(0)
        for _ in range(int(sys.argv[2])):
            print(sample(rng))
    else:
        for line in sys.stdin:
            # A float would round a long tree's probability to zero, which means impossible.
            print(Decimal(log_probability(line)).exp(), flush=True)
