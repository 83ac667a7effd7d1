"""Loads a grammar in NLTK. Prints its size, then each input line's best-parse probability."""

import sys

import nltk

with open(sys.argv[1], encoding="utf-8") as file:
    grammar = nltk.PCFG.fromstring(file.read())
print(len(grammar.productions()))
for line in sys.stdin:
    parses = list(nltk.ViterbiParser(grammar).parse(line.split()))
    print(parses[0].prob() if parses else 0)
