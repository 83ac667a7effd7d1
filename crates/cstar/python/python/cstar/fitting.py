"""Fitting a grammar to a treebank or to plain strings, and to a model's scores."""

import json
import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from . import _native
from ._arguments import Path, check_counts, limits, listed, refuse_unused, warn, warn_of_each
from ._progress import Progress, showing
from ._scoring import Answers, Function, Scorer, finish
from .errors import InputError
from .evaluation import Evaluation, evaluation_of
from .files import number, read_strings, read_weighted_trees
from .grammar import Grammar
from .model import Likelihood, native_of
from .trees import TreeLike

Trees: TypeAlias = Iterable[TreeLike] | Mapping[Any, float] | Path
Strings: TypeAlias = Iterable[Iterable[str]] | Path

MOST_THREADS = 1_024


@dataclass(frozen=True, repr=False)
class FitResult:
    """A fitted grammar, which is an approximation, and how well it fits. `print` gives a summary.

    Attributes:
        stop_reason: `fitted`, or the limit that stopped it with its best grammar so far.
        held_out: The likelihood of the held-out data. They chose among a few grammars, so it is
            slightly better than that of fresh data.
        baseline: That of the best n-gram model, for strings.
        evaluation: With split labels, how well it parses some of the held-out trees.
        statistics: All that the command's `--stats` writes, such as the held-out `curve` and the
            `distance` from a scorer.
    """

    grammar: Grammar
    stop_reason: str
    complete: bool
    training: Likelihood
    held_out: Likelihood | None
    baseline: Likelihood | None
    evaluation: Evaluation | None
    statistics: dict[str, Any]
    summary: str
    _fit: _native.Fit | None = field(compare=False)

    def to_html(self) -> str:
        """A page with each non-terminal's typical phrases and rules, and the held-out curve."""
        if self._fit is None:
            raise InputError("the report needs the training data, which a pickle does not keep")
        return self._fit.report()

    def __repr__(self) -> str:
        return self.summary

    def __getstate__(self) -> dict[str, Any]:
        return vars(replace(self, _fit=None))


def result_of(native: _native.Fit) -> FitResult:
    warn_of_each(native.warnings)
    figures = json.loads(native.statistics())
    return FitResult(
        Grammar(native.grammar),
        figures["stop_reason"],
        figures["complete"],
        Likelihood(**figures["training"]),
        figures["held_out"] and Likelihood(**figures["held_out"]),
        figures["baseline"] and Likelihood(**figures["baseline"]["held_out"]),
        figures["evaluation"] and evaluation_of(figures["evaluation"], []),
        figures,
        native.summary(),
        native,
    )


def fit(
    trees: Trees,
    *,
    max_rules: int | None = None,
    nonterminals: int | None = None,
    held_out: Trees | None = None,
    closed_vocabulary: bool = False,
    tags: bool = False,
    drop_empty: bool = False,
    split_labels: bool = False,
    keep_labels: bool = False,
    members: int | None = None,
    parents: int | None = None,
    siblings: int | None = None,
    strip_function_tags: bool = False,
    seed: int = 0,
    threads: int | None = None,
    timeout: float | None = None,
    score: Function | None = None,
    max_queries: int | None = None,
    max_batch: int | None = None,
    batched: bool = False,
    log: bool = False,
    executor: Executor | None = None,
    chunk_size: int | None = None,
    journal: Path | None = None,
    answers: Answers | None = None,
    progress: Progress = None,
) -> FitResult:
    """Fits a grammar that generalises to a treebank, or to a model's samples.

    >>> print(fit([("a", "b"), ("a", ("a", "b"), "b")] * 50, max_rules=5).grammar.terminals)
    ('a', 'b')

    Args:
        trees: Trees, a mapping from trees to their counts, or a file.
        max_rules: Use 100 or so for a grammar to read. Without it, nothing of known words gets 0.
        nonterminals: The most non-terminals. By default the held-out trees choose.
        held_out: Trees to judge the fit by. By default a tenth of `trees`, up to 1,500.
        closed_vocabulary: Keep the words that are seen once, and have no unknown word.
        tags: Drop the words, and make each tag a leaf.
        drop_empty: Drop traces, such as `(-NONE- *T*-1)`.
        split_labels: Train a parser: a latent grammar under the treebank's own labels.
        keep_labels: Give the treebank's own rules, with their relative frequencies.
        members: With `split_labels`, how many grammars to mix; by default 4.
        parents: With either, each phrase's symbol remembers so many labels above it.
        siblings: With either, children come one at a time, and remember so many before them.
        strip_function_tags: With either, read `NP-SBJ-1` as `NP`.
        seed: The same seed gives the same grammar, with any number of threads.
        threads: By default one for each core.
        timeout: Stop after so many seconds, with the best grammar so far.
        score: A function from a tree to a score, which may be noisy and unnormalised. The grammar
            is brought closer to it where the held-out trees confirm that, and its distance is
            measured.
        max_queries: How many scores to ask for; by default 30,000.

    The other arguments, and what becomes of an exception, are as for `learn`.
    """
    if split_labels:
        refuse_unused("with split_labels", keep_labels=keep_labels, score=score)
    else:
        refuse_unused("without split_labels", members=members)
    if keep_labels:
        why = "with keep_labels"
        refuse_unused(why, max_rules=max_rules, nonterminals=nonterminals, score=score)
    elif not split_labels:
        why = "without keep_labels or split_labels"
        refuse_unused(why, parents=parents, siblings=siblings)
        refuse_unused(why, strip_function_tags=strip_function_tags)
    check_counts(1, members=members)
    check_counts(0, parents=parents, siblings=siblings)
    method = "split labels" if split_labels else "keep labels" if keep_labels else "trees"
    options = options_of(method, max_rules, nonterminals, closed_vocabulary, seed, threads)
    options.update(members=members, parents=parents, siblings=siblings)
    options.update(strip_function_tags=bool(strip_function_tags))
    bounds = limits(timeout, max_queries=max_queries, max_batch=max_batch)
    scorer = scorer_of(score, bounds, batched, log, executor, chunk_size, journal, answers)
    judges = [] if held_out is None else counted(held_out, tags, drop_empty)
    return run((counted(trees, tags, drop_empty), judges), None, options, bounds, scorer, progress)


def fit_strings(
    sentences: Strings,
    *,
    max_rules: int | None = None,
    nonterminals: int | None = None,
    held_out: Strings | None = None,
    closed_vocabulary: bool = False,
    grammar: Grammar | None = None,
    max_passes: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    timeout: float | None = None,
    score: Function | None = None,
    max_queries: int | None = None,
    max_batch: int | None = None,
    batched: bool = False,
    log: bool = False,
    executor: Executor | None = None,
    chunk_size: int | None = None,
    journal: Path | None = None,
    answers: Answers | None = None,
    progress: Progress = None,
) -> FitResult:
    """Fits a grammar to plain strings, which have no brackets.

    Args:
        sentences: Lists of words, or a file with a string on each line. One that is empty or has
            over 250 words is left out, with a warning; with `grammar`, the limit is 5,000.
        grammar: Fit only this grammar's weights, by inside-outside.
        max_passes: The most passes of that; by default 200.
        score: A function from a list of words to a score, such as a language model.

    The other arguments are as for `fit`.
    """
    if grammar is None:
        refuse_unused("without grammar", max_passes=max_passes)
    else:
        why = "with grammar, whose own rules are fitted"
        refuse_unused(why, max_rules=max_rules, nonterminals=nonterminals)
        refuse_unused(why, closed_vocabulary=closed_vocabulary)
    check_counts(1, max_passes=max_passes)
    options = options_of("strings", max_rules, nonterminals, closed_vocabulary, seed, threads)
    options.update(max_passes=max_passes)
    bounds = limits(timeout, max_queries=max_queries, max_batch=max_batch)
    scorer = scorer_of(score, bounds, batched, log, executor, chunk_size, journal, answers)
    start = None if grammar is None else native_of(grammar)
    longest = _native.LONGEST_TO_INDUCE_FROM if grammar is None else _native.LONGEST_TO_FIT
    judges = [] if held_out is None else usable(held_out, longest)
    return run((usable(sentences, longest), judges), start, options, bounds, scorer, progress)


def counted(trees: Trees, tags: bool, drop_empty: bool) -> list[tuple[Any, float]]:
    if isinstance(trees, str | os.PathLike):
        return read_weighted_trees(trees, tags=tags, drop_empty=drop_empty)
    pairs = list(trees.items()) if isinstance(trees, Mapping) else [(tree, 1.0) for tree in trees]
    if not (tags or drop_empty):
        return pairs
    # The reader of files knows what tags and traces are.
    text = "".join(f"{_native.tree_text(tree)}\t{float(count)}\n" for tree, count in pairs)
    read, counts, warnings = _native.read_trees(text, "first", "apart", tags, drop_empty)
    warn_of_each(warnings)
    return list(zip(read, map(number, counts), strict=True))


def usable(strings: Strings, longest: int) -> list[list[str]]:
    if isinstance(strings, str | os.PathLike):
        strings = read_strings(strings)
    given = [listed("a sentence", words) for words in listed("sentences", strings)]
    kept = [words for words in given if 0 < len(words) <= longest]
    if len(kept) < len(given):
        warn(f"{len(given) - len(kept)} strings are left out: empty, or of over {longest} words")
    return kept


def options_of(
    method: str,
    max_rules: int | None,
    nonterminals: int | None,
    closed_vocabulary: bool,
    seed: int,
    threads: int | None,
) -> dict[str, Any]:
    check_counts(0, max_rules=max_rules, nonterminals=nonterminals, seed=seed)
    check_counts(1, MOST_THREADS, threads=threads)
    return {
        **dict.fromkeys(["members", "parents", "siblings", "max_passes"]),
        "method": method,
        "max_rules": max_rules,
        "nonterminals": nonterminals,
        "closed_vocabulary": bool(closed_vocabulary),
        "strip_function_tags": False,
        "seed": seed,
        "threads": threads,
    }


def scorer_of(
    score: Function | None,
    bounds: dict[str, Any],
    batched: bool,
    log: bool,
    executor: Executor | None,
    chunk_size: int | None,
    journal: Path | None,
    answers: Answers | None,
) -> Scorer | None:
    if score is not None:
        return Scorer(score, batched, log, executor, chunk_size, journal, answers)
    why = "without score"
    refuse_unused(why, max_queries=bounds["max_queries"], max_batch=bounds["max_batch"])
    refuse_unused(why, batched=batched, log=log, executor=executor, chunk_size=chunk_size)
    refuse_unused(why, journal=journal, answers=answers)
    return None


def run(
    data: tuple[list[Any], list[Any]],
    start: _native.Model | None,
    options: dict[str, Any],
    bounds: dict[str, Any],
    scorer: Scorer | None,
    progress: Progress,
) -> FitResult:
    with showing(progress) as show:
        found, error = _native.fit(data, start, options, bounds, show, warn)
        if scorer and found and error is None and json.loads(found.statistics())["complete"]:
            refined, error = _native.refine(found, scorer, show)
            found = refined or found
    return finish(None if found is None else result_of(found), error, scorer)
