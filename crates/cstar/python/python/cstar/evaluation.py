"""Scoring parses against a treebank."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from . import _native
from ._arguments import check_counts, listed, warn_of_each
from .errors import InputError
from .trees import TreeLike


@dataclass(frozen=True)
class Counts:
    """The brackets of the gold trees, those of the parses, and those of both.

    Its figures are from 0 to 1, or `None` with nothing to count.
    """

    gold: int
    found: int
    matched: int
    f1: float | None

    @property
    def precision(self) -> float | None:
        """The share of those found that match."""
        return self.matched / self.found if self.found else None

    @property
    def recall(self) -> float | None:
        """The share of the gold ones that were found."""
        return self.matched / self.gold if self.gold else None


@dataclass(frozen=True)
class Evaluation:
    """The counts of `evaluate`.

    Attributes:
        failed: The sentences with no parse.
        complete: Those whose brackets are all right.
        spans: Distinct spans of two words or more, for a grammar with no treebank labels.
        not_matched: The places of the parses that have other words, and are left out.
    """

    sentences: int
    failed: int
    complete: int
    labelled: Counts
    unlabelled: Counts
    spans: Counts
    tags: Counts
    by_label: dict[str, Counts] = field(repr=False)
    not_matched: list[int]


def evaluation_of(figures: dict[str, Any], not_matched: list[int]) -> Evaluation:
    return Evaluation(
        figures["sentences"],
        figures["failed"],
        figures["complete"],
        Counts(**figures["labelled"]),
        Counts(**figures["unlabelled"]),
        Counts(**figures["spans"]),
        Counts(**figures["tags"]),
        {label: Counts(**counts) for label, counts in figures["by_label"].items()},
        not_matched,
    )


def evaluate(
    gold: Iterable[TreeLike], parses: Iterable[TreeLike | None], *, max_length: int | None = None
) -> Evaluation:
    """Counts as evalb does with Collins's parameters, except that a parse of `None` costs recall.

    Args:
        max_length: Count only the sentences of up to so many words.
    """
    check_counts(0, max_length=max_length)
    trees, found = listed("gold", gold), listed("parses", parses)
    if len(trees) != len(found):
        raise InputError(f"there are {len(found)} parses for {len(trees)} trees")
    figures, mismatched = _native.evaluate(trees, found, max_length)
    warn_of_each([f"parse {place} is left out: {why}" for place, why in mismatched])
    return evaluation_of(json.loads(figures), [place for place, _ in mismatched])
