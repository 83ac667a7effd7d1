"""Learns a probabilistic context-free grammar that you can read.

============================  ===============================
you have                      use
============================  ===============================
exact scores of trees         `learn`
a parser, and texts for it    `learn_text` or `learn_strings`
a treebank                    `fit`
plain sentences               `fit_strings`
============================  ===============================

Each gives a result whose `grammar` is a `Grammar`. A tree is a `str` or a tuple of trees, and
NLTK's trees are taken too. A string is a list of words.

>>> grammar = Grammar.from_text("S -> 'a' S 'b' [0.5] | 'a' 'b' [0.5]")
>>> print(grammar.parse(["a", "a", "b", "b"]))
(S a (S a b) b)
"""

from . import _native
from .automaton import Automaton
from .errors import (
    CstarWarning,
    Error,
    GrammarError,
    IncompleteWarning,
    InputError,
    InternalError,
    LimitError,
    NoiseError,
    ReadError,
    ScorerError,
    StoppedError,
)
from .evaluation import Counts, Evaluation, evaluate
from .files import read_strings, read_trees, read_weighted_trees
from .fitting import FitResult, fit, fit_strings
from .grammar import Grammar, Nonterminal, Rule, Span
from .learning import LearnResult, learn
from .model import Check, Comparison, Learnability, Likelihood, Model
from .prefix import Prefix
from .strings import StringsResult, learn_strings, learn_text
from .trees import Tree, TreeLike, draw

__version__: str = _native.VERSION

__all__ = [
    "Automaton",
    "Check",
    "Comparison",
    "Counts",
    "CstarWarning",
    "Error",
    "Evaluation",
    "FitResult",
    "Grammar",
    "GrammarError",
    "IncompleteWarning",
    "InputError",
    "InternalError",
    "LearnResult",
    "Learnability",
    "Likelihood",
    "LimitError",
    "Model",
    "NoiseError",
    "Nonterminal",
    "Prefix",
    "ReadError",
    "Rule",
    "ScorerError",
    "Span",
    "StoppedError",
    "StringsResult",
    "Tree",
    "TreeLike",
    "draw",
    "evaluate",
    "fit",
    "fit_strings",
    "learn",
    "learn_strings",
    "learn_text",
    "read_strings",
    "read_trees",
    "read_weighted_trees",
]
