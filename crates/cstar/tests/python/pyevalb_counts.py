"""Prints PYEVALB's gold, found and matched brackets and right tags, for two files of trees.

It has no parameters, so Collins's are applied first. It also matches a repeated bracket only once,
where evalb matches each copy, so those copies are added.
"""

import sys
from collections import Counter

from nltk import Tree
from PYEVALB import parser, scorer

PUNCTUATION = {",", ":", "``", "''", "."}


def text(tree, is_kept):
    if isinstance(tree[0], str):
        return f"({tree.label()} word)" if next(is_kept) else ""
    children = " ".join(filter(None, [text(child, is_kept) for child in tree]))
    return children and f"({tree.label().replace('PRT', 'ADVP')} {children})"


totals = [0, 0, 0, 0]
with open(sys.argv[1], encoding="utf-8") as golds, open(sys.argv[2], encoding="utf-8") as parses:
    for lines in zip(golds, parses, strict=True):
        trees = [Tree.fromstring(line) for line in lines]
        kept = [tag not in PUNCTUATION for _, tag in trees[0].pos()]
        if any(kept):
            gold, parse = (parser.create_from_bracket_string(text(t, iter(kept))) for t in trees)
            found = scorer.Scorer().score_trees(gold, parse)
            both = Counter(gold.non_terminal_labels) & Counter(parse.non_terminal_labels)
            matched = found.matched_brackets + both.total() - len(both)
            # Each has a ROOT, which is no bracket.
            counts = [found.gold_brackets - 1, found.test_brackets - 1, matched - 1]
            totals = [a + b for a, b in zip(totals, [*counts, found.correct_tags], strict=True)]
print(*totals)
