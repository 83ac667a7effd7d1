"""A scorer of well-nested brackets, as a function and as a process for `--oracle`."""

import sys
import time
from typing import Any

PAIRS = {"a": "b", "c": "d", "e": "f"}
LEAVES = [*PAIRS, *PAIRS.values()]


def score(tree: Any) -> float:
    if isinstance(tree, str):
        return 0.0
    if PAIRS.get(tree[0]) == tree[-1]:
        return 0.2 if len(tree) == 2 else 0.1 * score(tree[1])
    return 0.1 * score(tree[0]) * score(tree[1]) if len(tree) == 2 else 0.0


def sleepy_score(tree: Any) -> float:
    time.sleep(0.01)
    return score(tree)


def read(line: str) -> Any:
    open_nodes: list[list[Any]] = [[]]
    for token in line.replace(")", " )").split():
        if token == "(?":
            open_nodes.append([])
        else:
            node = tuple(open_nodes.pop()) if token == ")" else token
            open_nodes[-1].append(node)
    return open_nodes[0][0]


if __name__ == "__main__":
    for line in sys.stdin:
        print(score(read(line)), flush=True)
