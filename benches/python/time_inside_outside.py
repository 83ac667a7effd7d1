"""Finds the expected counts of a dense grammar's binary rules, with NumPy or PyTorch's autograd.

Usage: time_inside_outside.py numpy|torch float32|float64 GRAMMAR STRINGS. Prints the median seconds
of a pass, with reading left out, and then the count of each rule, by parent and children.

Strings of one length are batched, and each width takes two matrix products. Repeated strings are
counted once. Nothing is rescaled but the words' vectors, which is enough for short strings.
"""

import statistics
import sys
import time
from collections import Counter, defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray
from time_numpy import read_grammar

Array = NDArray[Any]
RUNS = 3
# Of the powers of two, this was quickest for both.
WORDS_IN_A_BATCH = 512


def with_numpy(matrix: Array, words: Array, counts: Array) -> Array:
    """The derivatives by the matrix, from an outside pass that is written out."""
    batch, length, size = words.shape
    by_start = np.zeros((batch, length, length + 1, size), words.dtype)
    # Widths run backwards here, so that a span's right parts are one slice.
    by_end = np.zeros((batch, length + 1, length, size), words.dtype)
    by_start[:, :, 1] = by_end[:, 1:, -1] = words
    pairs = {}
    for width in range(2, length + 1):
        spans = length - width + 1
        lefts, rights = by_start[:, :spans, 1:width], by_end[:, width:, spans:]
        pairs[width] = (lefts.swapaxes(2, 3) @ rights).reshape(batch * spans, -1)
        inside = (pairs[width] @ matrix).reshape(batch, spans, size)
        by_start[:, :spans, width] = by_end[:, width:, -width] = inside
    as_left, as_right = np.zeros_like(by_start), np.zeros_like(by_end)
    as_left[:, 0, length, 0] = counts / by_start[:, 0, length, 0]
    derivatives = np.zeros_like(matrix)
    for width in range(length, 1, -1):
        spans = length - width + 1
        outside = (as_left[:, :spans, width] + as_right[:, width:, -width]).reshape(-1, size)
        derivatives += pairs[width].T @ outside
        above = (outside @ matrix.T).reshape(batch, spans, size, size)
        as_left[:, :spans, 1:width] += by_end[:, width:, spans:] @ above.swapaxes(2, 3)
        as_right[:, width:, spans:] += by_start[:, :spans, 1:width] @ above
    return derivatives


def with_torch(matrix: Array, words: Array, counts: Array) -> Array:
    """The same by autograd."""
    import torch

    rules = torch.from_numpy(matrix).requires_grad_()
    length = words.shape[1]
    inside = {1: torch.from_numpy(words)}
    for width in range(2, length + 1):
        spans = length - width + 1
        lefts = torch.stack([inside[first][:, :spans] for first in range(1, width)], 2)
        rights = [inside[width - first][:, first : first + spans] for first in range(1, width)]
        inside[width] = (lefts.transpose(2, 3) @ torch.stack(rights, 2)).flatten(2) @ rules
    (inside[length][:, 0, 0].log() @ torch.from_numpy(counts)).backward()
    derivatives: Array = rules.grad.numpy()
    return derivatives


def main() -> None:
    library, precision, grammar, strings = sys.argv[1:]
    rules, vectors = read_grammar(grammar)
    matrix = np.ascontiguousarray(rules.reshape(len(rules), -1).T, precision)
    by_length = defaultdict(list)
    with open(strings, encoding="utf-8") as file:
        for line, count in Counter(file.read().splitlines()).items():
            words = [vectors[word] / vectors[word].max() for word in line.split()]
            by_length[len(words)].append((words, count))
    batches = []
    for length, all_strings in by_length.items():
        step = max(WORDS_IN_A_BATCH // length, 1)
        for first in range(0, len(all_strings) * (length > 1), step):
            parts = zip(*all_strings[first : first + step], strict=True)
            batches.append([np.array(part, precision) for part in parts])
    derive = with_numpy if library == "numpy" else with_torch
    times = []
    for _ in range(RUNS):
        started = time.perf_counter()
        counts = matrix * sum(derive(matrix, *batch) for batch in batches)
        times.append(time.perf_counter() - started)
    print(statistics.median(times))
    print(*counts.T.ravel(), sep="\n")


if __name__ == "__main__":
    main()
