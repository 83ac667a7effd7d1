"""Scorers that share no code with the package. Workers import them from here."""

import math
import time

AMBIGUOUS = """
S -> NP VP [1.0]
VP -> V NP [0.6] | VP PP [0.3] | 'ran' [0.1]
NP -> NP PP [0.2] | 'she' [0.3] | 'fish' [0.3] | 'forks' [0.2]
PP -> 'with' NP [1.0]
V -> 'ate' [1.0]
"""
ALPHABET = {"leaves": ["a", "b"], "ranks": [2, 3]}
LEARNED = "S -> 'a' 'b' [0.75]\nS -> 'a' S 'b' [0.25]"


def nested(tree):
    weight = 0.75
    while isinstance(tree, tuple) and len(tree) == 3 and tree[0] == "a" and tree[2] == "b":
        tree, weight = tree[1], weight * 0.25
    return weight if tree == ("a", "b") else 0.0


def log_nested(tree):
    return math.log(nested(tree)) if nested(tree) else -math.inf


def slow_nested(tree):
    time.sleep(0.001)
    return nested(tree)


def refusing(tree):
    if tree == ("a", ("a", "b"), "b"):
        raise KeyError("no such tree")
    return nested(tree)


def deep(depth):
    tree = ("a", "b")
    for _ in range(depth):
        tree = ("a", tree, "b")
    return tree
