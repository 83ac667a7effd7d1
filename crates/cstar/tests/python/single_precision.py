"""Scores skeletons by a grammar with one rule on each line, rounding each step to 32 bits."""

import struct
import sys
from collections import defaultdict


def single(number):
    return struct.unpack("f", struct.pack("f", number))[0]


rules = defaultdict(list)
with open(sys.argv[1], encoding="utf-8") as file:
    for rule in file:
        left, _, *right, weight = rule.split()
        rules[tuple(right)].append((left, single(float(weight[1:-1]))))


def with_units(weights):
    pending = list(weights.items())
    while pending:
        child, below = pending.pop()
        for parent, factor in rules[child,]:
            pending.append((parent, single(factor * below)))
            weights[parent] = single(weights.get(parent, 0) + pending[-1][1])
    return weights


def join(first, second):
    weights = {}
    for one, x in first.items():
        for two, y in second.items():
            for parent, factor in rules[one, two]:
                weights[parent] = single(weights.get(parent, 0) + single(factor * x) * y)
    return with_units(weights)


for line in sys.stdin:
    stack = []
    for token in line.replace("(?", "").replace(")", " )").split():
        if token == ")":
            stack[-2:] = [join(*stack[-2:])]
        else:
            stack.append(with_units({f"'{token}'": 1.0}))
    print(f"{stack[0].get('S', 0):.9g}", flush=True)
