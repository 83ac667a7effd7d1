"""Prints the largest relative difference between a grammar and NLTK's own for a treebank."""

import re
import sys

import nltk

with open(sys.argv[1]) as trees, open(sys.argv[2]) as grammar:
    treebank = nltk.Tree.fromstring(f"(ALL {trees.read()})")
    text = grammar.read()
labels = dict(re.findall(r'^# (\S+) is the label "(.*)"$', text, re.MULTILINE))


def weights(pcfg, rename):
    def name(item):
        return (
            (rename.get(item.symbol(), item.symbol()),)
            if nltk.grammar.is_nonterminal(item)
            else item
        )

    return {tuple(map(name, (rule.lhs(), *rule.rhs()))): rule.prob() for rule in pcfg.productions()}


rules = [rule for tree in treebank for rule in tree.productions()]
theirs = weights(nltk.induce_pcfg(nltk.Nonterminal("ROOT"), rules), {})
ours = weights(nltk.PCFG.fromstring(text), labels)
assert ours.keys() == theirs.keys()
print(max(abs(ours[rule] / weight - 1) for rule, weight in theirs.items()))
