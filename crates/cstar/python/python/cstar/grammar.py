"""Weighted context-free grammars."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from . import _native
from ._arguments import check_counts, listed, warn
from ._progress import Progress, Show, showing
from .automaton import Automaton
from .errors import InputError
from .model import Array, Each, Model, despite_failures, only
from .prefix import Prefix
from .trees import Tree

Decode: TypeAlias = Literal["best", "spans"] | None
Format: TypeAlias = Literal["nltk", "ebnf", "lark", "gbnf", "antlr", "timbuk", "json"]

# A notebook draws a grammar of so many rules whole, and a larger one by its likeliest rules.
MOST_RULES_IN_A_NOTEBOOK = 300
TOP_RULES = 5


@dataclass(frozen=True)
class Nonterminal:
    """A non-terminal on a rule's right side, where a plain `str` is a terminal."""

    name: str


class Rule(NamedTuple):
    """A rule of a grammar."""

    left: str
    right: tuple[str | Nonterminal, ...]
    weight: float


@dataclass(frozen=True)
class Span:
    """The words `start:end`, how likely they are a constituent, and one of each label."""

    start: int
    end: int
    posterior: float
    labels: dict[str, float]


class Grammar(Model):
    """A weighted context-free grammar, such as a PCFG. It draws itself in a notebook.

    >>> grammar = Grammar.from_text("S -> S 'and' 'x' [0.25] | 'x' [0.75]")
    >>> grammar.weight(["x", "and", "x"])
    0.1875
    >>> grammar.surprisal(["x", "and", "x"]).round(3).tolist()
    [0.0, 2.0, 0.0, 0.415]
    """

    @classmethod
    def _of(cls, native: _native.Model) -> "Grammar":
        if not native.is_grammar():
            native, warning = native.to_grammar()
            warn(warning)
        return cls(native)

    @classmethod
    def from_rules(
        cls,
        rules: Iterable[tuple[str, Iterable[str | Nonterminal], float]],
        start: str | None = None,
    ) -> "Grammar":
        """Makes a grammar. Its start symbol is the first rule's left side, unless one is given."""

        def symbol(item: str | Nonterminal) -> tuple[str, bool]:
            return (item.name, False) if isinstance(item, Nonterminal) else (item, True)

        given = [
            (left, [symbol(item) for item in listed("a right side", right)], weight)
            for left, right, weight in rules
        ]
        if not given:
            raise InputError("there are no rules")
        return cls(_native.Model.from_rules(given[0][0] if start is None else start, given))

    @classmethod
    def from_nltk(cls, grammar: Any) -> "Grammar":
        """Copies an `nltk.PCFG`, or an `nltk.CFG`, whose rules then each weigh 1."""

        def symbol(item: Any) -> str | Nonterminal:
            return Nonterminal(str(item.symbol())) if hasattr(item, "symbol") else item

        def rule(production: Any) -> Rule:
            weight = production.prob() if hasattr(production, "prob") else 1
            return Rule(
                str(production.lhs().symbol()), tuple(map(symbol, production.rhs())), weight
            )

        if not hasattr(grammar, "productions"):
            raise TypeError(f"expected one of NLTK's grammars, and found {type(grammar).__name__}")
        return cls.from_rules(map(rule, grammar.productions()), str(grammar.start().symbol()))

    def to_nltk(self) -> Any:
        """The grammar, normalised, as an `nltk.PCFG`.

        NLTK has no unknown words or labels, and its parses show the inline non-terminals too.
        """
        import nltk

        def production(rule: Rule) -> Any:
            right = [s if isinstance(s, str) else nltk.Nonterminal(s.name) for s in rule.right]
            return nltk.ProbabilisticProduction(
                nltk.Nonterminal(rule.left), right, prob=rule.weight
            )

        productions = [production(rule) for rule in self.normalize().rules]
        return nltk.PCFG(nltk.Nonterminal(self.start), productions, calculate_leftcorners=False)

    def to_automaton(self) -> Automaton:
        """The automaton that gives each skeleton the same weight."""
        return Automaton._of(self._native)

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        """The rules, as they are printed."""
        return tuple(
            Rule(left, tuple(s if is_word else Nonterminal(s) for s, is_word in right), weight)
            for left, right, weight in self._native.rules()
        )

    @cached_property
    def nonterminals(self) -> tuple[str, ...]:
        """The names of the non-terminals, with the start symbol first."""
        return tuple(self._native.nonterminals())

    @property
    def start(self) -> str:
        """The name of the start symbol."""
        return self.nonterminals[0]

    def _parses(self, strings: list[list[str]], decode: Decode, show: Show | None) -> Each[Any]:
        if decode not in (None, "best", "spans"):
            raise InputError(f'decode must be "best" or "spans", and is {decode!r}')
        if decode == "spans" or (decode is None and self._native.has_split_labels()):
            return _native.parse_by_spans(self._native, strings, show)
        parses, failures = _native.best_parses(self._native, strings, 1, False, show)
        return [best[0][0] if best else None for best in parses], failures

    def _strings(self, strings: Iterable[Iterable[str]]) -> list[list[str]]:
        return [self._string(words) for words in listed("strings", strings)]

    def parse(self, words: Iterable[str], *, decode: Decode = None) -> Tree | None:
        """A string's tree, with its labels, or `None` if it has no parse.

        Args:
            decode: `best` is the Viterbi derivation, and `spans` the tree of the likeliest spans.
                The default is `spans` for a grammar with split labels, and `best` for any other.
        """
        tree: Tree | None = only(self._parses([self._string(words)], decode, None))
        return tree

    def parse_all(
        self, strings: Iterable[Iterable[str]], *, decode: Decode = None, progress: Progress = None
    ) -> list[Tree | None]:
        """The same for many, on all cores. One that fails gets `None`, with a warning."""
        with showing(progress) as show:
            return despite_failures(self._parses(self._strings(strings), decode, show))

    def best_parses(
        self, words: Iterable[str], k: int = 1, *, splits: bool = False
    ) -> list[tuple[Tree, float]]:
        """Up to `k` derivations, the best first, each with its log probability.

        Args:
            splits: Show the non-terminals' own names, and not the labels that they refine.
        """
        check_counts(1, k=k)
        return only(_native.best_parses(self._native, [self._string(words)], k, splits, None))

    def spans(self, words: Iterable[str]) -> list[Span]:
        """The posterior of each span that is a constituent in some derivation of a string."""
        spans = _native.spans(self._native, self._string(words))
        return [Span(start, end, share, dict(labels)) for start, end, share, labels in spans]

    def surprisal(self, words: Iterable[str]) -> Array:
        """Each word's surprisal in bits, and last that of the string's end.

        They sum to minus the base-2 logarithm of its probability. From a word that cannot follow
        those before it, they are infinite.
        """
        return np.array(only(_native.surprisals(self._native, [self._string(words)], None)), float)

    def surprisals(
        self, strings: Iterable[Iterable[str]], *, progress: Progress = None
    ) -> list[Array]:
        """The same for many, on all cores. One that fails gets NaNs, with a warning."""
        given = self._strings(strings)
        with showing(progress) as show:
            found = despite_failures(_native.surprisals(self._native, given, show))
        return [
            np.array(bits or [math.nan] * (len(words) + 1), float)
            for words, bits in zip(given, found, strict=True)
        ]

    def prefix(self, words: Iterable[str] = ()) -> Prefix:
        """The first words of a string, with the distribution of the next, to steer a generator."""
        return Prefix(_native.Prefix(self._native)).then(*self._string(words))

    def export(self, format: Format, *, separator: str | None = None) -> str:
        """The grammar in another tool's notation, such as GBNF for constrained decoding.

        Args:
            separator: What stands between terminals in EBNF, Lark, GBNF and ANTLR. By default it
                is nothing if each is one character, and otherwise a space.
        """
        if separator is None:
            separator = "" if self._is_of_characters else " "
        return self._native.write(format, separator, None)

    def to_svg(self, *, top: int | None = None) -> str:
        """A picture of it, or of the `top` likeliest rules of each non-terminal."""
        check_counts(1, top=top)
        return self._native.write("svg", "", top)

    def to_dot(self, *, top: int | None = None) -> str:
        """The same, for Graphviz."""
        check_counts(1, top=top)
        return self._native.write("dot", "", top)

    def _repr_svg_(self) -> str | None:
        rules, nonterminals = self._native.size()
        if rules <= MOST_RULES_IN_A_NOTEBOOK:
            return self.to_svg()
        return self.to_svg(top=TOP_RULES) if nonterminals <= MOST_RULES_IN_A_NOTEBOOK else None

    def __repr__(self) -> str:
        rules, nonterminals = self._native.size()
        return f"<Grammar of {rules} rules and {nonterminals} non-terminals>"
