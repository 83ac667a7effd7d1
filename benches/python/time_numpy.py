"""Weighs strings or trees with NumPy, by a grammar with only binary rules and rules for words.

Usage: time_numpy.py GRAMMAR strings|trees FILE. Prints the seconds that the weighing took, with
reading left out, and then the natural log of each weight.
"""

import sys
import time
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def read_grammar(path: str) -> tuple[Array, dict[str, Array]]:
    """The binary rules by parent and children, and each word's vector. `N0` is the start symbol."""
    with open(path, encoding="utf-8") as file:
        lines = [line.split() for line in file]
    size = len({line[0] for line in lines})
    rules = np.zeros((size, size, size))
    words: dict[str, Array] = defaultdict(lambda: np.zeros(size))
    for left, _, *right, weight in lines:
        parent = int(left[1:])
        if len(right) == 2:
            rules[parent, int(right[0][1:]), int(right[1][1:])] = float(weight[1:-1])
        else:
            words[right[0][1:-1]][parent] = float(weight[1:-1])
    return rules, words


def weigh_string(tokens: list[str], rules: Array, words: dict[str, Array]) -> float:
    """The inside pass, with two matrix products for each width."""
    size = len(rules)
    length = len(tokens)
    matrix = rules.reshape(size, size * size).T
    by_start = np.zeros((length, length + 1, size))
    by_end = np.zeros((length + 1, length + 1, size))
    by_start[:, 1] = by_end[1:, 1] = [words[token] for token in tokens]
    for width in range(2, length + 1):
        count = length - width + 1
        lefts = by_start[:count, 1:width]
        rights = np.ascontiguousarray(by_end[width:, width - 1 : 0 : -1])
        pairs = lefts.transpose(0, 2, 1) @ rights
        by_start[:count, width] = by_end[width:, width] = pairs.reshape(count, -1) @ matrix
    return float(by_start[0, length, 0])


def weigh_tree(tokens: list[str], rules: Array, words: dict[str, Array]) -> float:
    """One product for each node."""
    size = len(rules)
    matrix = rules.reshape(size, size * size)
    vectors: list[Array] = []
    for token in tokens:
        if token == ")":
            right = vectors.pop()
            left = vectors.pop()
            vectors.append(matrix @ np.outer(left, right).ravel())
        elif token != "(?":
            vectors.append(words[token])
    return float(vectors[0][0])


def main() -> None:
    rules, words = read_grammar(sys.argv[1])
    weigh = weigh_string if sys.argv[2] == "strings" else weigh_tree
    with open(sys.argv[3], encoding="utf-8") as file:
        inputs = [line.replace(")", " )").split() for line in file]
    started = time.perf_counter()
    weights = [weigh(tokens, rules, words) for tokens in inputs]
    print(time.perf_counter() - started)
    for weight in weights:
        print(np.log(weight))


if __name__ == "__main__":
    main()
