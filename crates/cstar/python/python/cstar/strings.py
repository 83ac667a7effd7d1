"""Learning a grammar from examples and a parser, or from exact probabilities of strings."""

import json
import re
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, TypeAlias

from . import _native
from ._arguments import Path, check_counts, limits, listed, refuse_unused, warn_of_each
from ._progress import Progress, showing
from ._scoring import Answers, Function, Scorer, finish
from .grammar import Grammar

Rejections: TypeAlias = type[BaseException] | tuple[type[BaseException], ...]


@dataclass(frozen=True)
class StringsResult:
    """What was learned from strings. It has passed tests, and is not proven.

    Attributes:
        has_scorers_weights: If not, the scorer says only yes or no, and the grammar's
            probabilities are fitted to the examples.
        precision: The share of `samples` fresh samples on which the scorer agrees.
        brackets: The pairs of brackets, given or found.
        quotes: The pairs of marks between which nothing nests.
    """

    grammar: Grammar
    has_scorers_weights: bool
    stop_reason: str
    complete: bool
    precision: float | None
    samples: int
    brackets: list[tuple[str, str]]
    quotes: list[tuple[str, str]]
    membership_queries: int
    equivalence_queries: int
    batches: int
    seconds: float


@dataclass(frozen=True)
class Verdict:
    """A parser as a function to yes or no. It is a class so that it can be pickled."""

    parser: Function
    rejects: Rejections | None

    def __call__(self, string: Any) -> Any:
        if self.rejects is None:
            answer = self.parser(string)
            return bool(answer) if answer is None or isinstance(answer, re.Match) else answer
        try:
            self.parser(string)
        except self.rejects:
            return False
        return True


def learn_text(
    accepts: Function,
    examples: Iterable[str],
    *,
    rejects: Rejections | None = None,
    brackets: Iterable[tuple[str, str]] = (),
    tolerance: float | None = None,
    seed: int = 0,
    max_states: int | None = None,
    max_queries: int | None = None,
    max_batch: int | None = None,
    max_memory: int | None = None,
    timeout: float | None = None,
    batched: bool = False,
    log: bool = False,
    executor: Executor | None = None,
    chunk_size: int | None = None,
    journal: Path | None = None,
    answers: Answers | None = None,
    progress: Progress = None,
) -> StringsResult:
    """Learns a grammar of characters, from a parser and some texts that it accepts.

    >>> result = learn_text(int, ["0", "-12", "305"], rejects=ValueError)
    >>> result.grammar.parse("-4096") is not None
    True

    Args:
        accepts: A function from a text to yes or no, or to its exact probability. A pattern's
            `fullmatch` serves too.
        examples: The grammar has what they show, and what is near that.
        rejects: The exceptions by which the function says no. Any return then means yes.
        brackets: Pairs such as `("begin", "end")`. By default they are found.
        max_queries: By default 50,000.

    The other arguments are as for `learn`.
    """
    scorer = scorer_of(accepts, rejects, batched, log, executor, chunk_size, journal, answers)
    bounds = limits(
        timeout,
        max_states=max_states,
        max_queries=max_queries,
        max_batch=max_batch,
        max_memory=max_memory,
    )
    texts = [[text] for text in listed("examples", examples)]
    return run(scorer, texts, True, brackets, tolerance, seed, bounds, progress)


def learn_strings(
    accepts: Function,
    examples: Iterable[Iterable[str]],
    *,
    rejects: Rejections | None = None,
    brackets: Iterable[tuple[str, str]] = (),
    tolerance: float | None = None,
    seed: int = 0,
    max_states: int | None = None,
    max_queries: int | None = None,
    max_batch: int | None = None,
    max_memory: int | None = None,
    timeout: float | None = None,
    batched: bool = False,
    log: bool = False,
    executor: Executor | None = None,
    chunk_size: int | None = None,
    journal: Path | None = None,
    answers: Answers | None = None,
    progress: Progress = None,
) -> StringsResult:
    """The same as `learn_text` over tokens: each example and each query is a list of them."""
    scorer = scorer_of(accepts, rejects, batched, log, executor, chunk_size, journal, answers)
    bounds = limits(
        timeout,
        max_states=max_states,
        max_queries=max_queries,
        max_batch=max_batch,
        max_memory=max_memory,
    )
    strings = [listed("an example", tokens) for tokens in listed("examples", examples)]
    return run(scorer, strings, False, brackets, tolerance, seed, bounds, progress)


def scorer_of(
    parser: Function, rejects: Rejections | None, batched: bool, log: bool, *rest: Any
) -> Scorer:
    if batched or log:
        refuse_unused("with batched=True or log=True", rejects=rejects)
    elif callable(parser):
        parser = Verdict(parser, rejects)
    return Scorer(parser, batched, log, *rest)


def run(
    scorer: Scorer,
    examples: list[list[str]],
    is_text: bool,
    brackets: Iterable[tuple[str, str]],
    tolerance: float | None,
    seed: int,
    bounds: dict[str, Any],
    progress: Progress,
) -> StringsResult:
    check_counts(0, seed=seed)
    pairs = [(opening, closing) for opening, closing in brackets]
    options = {"text": is_text, "brackets": pairs, "tolerance": tolerance, "seed": seed}
    with showing(progress) as show:
        found, error = _native.learn_strings(scorer, examples, options, bounds, show)
    return finish(None if found is None else result_of(*found), error, scorer)


def result_of(
    grammar: _native.Model, statistics: str, has_weights: bool, warnings: list[str]
) -> StringsResult:
    warn_of_each(warnings)
    figures = json.loads(statistics)
    for name in ["brackets", "quotes"]:
        figures[name] = [tuple(pair) for pair in figures[name]]
    wanted = {name: figures[name] for name in figures.keys() & StringsResult.__annotations__}
    return StringsResult(Grammar(grammar), has_weights, **wanted)
