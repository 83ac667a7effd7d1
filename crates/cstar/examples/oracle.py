"""Scores a^n b^n. Try: cstar learn --oracle 'python3 oracle.py' --leaves a,b"""

import sys

for line in sys.stdin:
    tree, weight = line.strip(), 0.5
    while tree.startswith("(? a (? ") and tree.endswith(" b))"):
        tree, weight = tree[8:-4], weight / 2
    print(weight if tree == "(? a b)" else 0, flush=True)
