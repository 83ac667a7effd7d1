"""Trains a parser on NLTK's trees, and scores it on trees that it did not see.

Give it a treebank with one tree on each line. With no file, it makes up a small one.
"""

import sys
from pathlib import Path

import cstar
import nltk

TOY = """
S -> NP VP [1.0]
NP -> DT NN [0.6] | PRP [0.2] | NP PP [0.2]
VP -> VBD NP [0.7] | VBD [0.3]
PP -> IN NP [1.0]
DT -> 'the' [0.7] | 'a' [0.3]
NN -> 'otter' [0.4] | 'river' [0.3] | 'fish' [0.3]
PRP -> 'she' [0.5] | 'it' [0.5]
VBD -> 'saw' [0.6] | 'caught' [0.4]
IN -> 'in' [0.5] | 'near' [0.5]
"""

if len(sys.argv) > 1:
    lines = Path(sys.argv[1]).read_text(encoding="utf-8").splitlines()
    treebank = [nltk.Tree.fromstring(line) for line in lines if line.startswith("(")]
else:
    toy = cstar.Grammar.from_nltk(nltk.PCFG.fromstring(TOY))
    treebank = [tree.to_nltk() for tree in toy.sample(1000, form="derivation")]

cut = len(treebank) * 9 // 10
training, test = treebank[:cut], treebank[cut:]
parser = cstar.fit(training, split_labels=True).grammar
parses = parser.parse_all([tree.leaves() for tree in test])
evaluation = cstar.evaluate(test, parses)
print(f"labelled F1 {evaluation.labelled.f1:.3f} on {evaluation.sentences} sentences")
print(parses[0])
print(parser.surprisal(test[0].leaves()).round(1), "bits")
