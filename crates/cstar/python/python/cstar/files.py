"""Files of trees and of strings. They may be gzipped, and hold up to 64 MiB of text."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Literal

from . import _native
from ._arguments import Path, warn_of_each
from .errors import InputError, ReadError
from .trees import Tree

Labels = Literal["auto", "first", "none"]
Words = Literal["auto", "apart", "joined", "first"]


@contextmanager
def reading(path: Path) -> Iterator[str]:
    """Gives a file's text, and puts its name in any error about that."""
    name = os.fspath(path)
    try:
        yield _native.read_text(name)
    except InputError as error:
        error.args = (f"{name}: {error}",)
        raise


def read_strings(path: Path) -> list[list[str]]:
    """The words of each line that is neither blank nor a comment, which starts with `# `."""
    with reading(path) as text:
        return _native.read_strings(text)


def read_trees(
    path: Path,
    *,
    tags: bool = False,
    drop_empty: bool = False,
    labels: Labels = "auto",
    words: Words = "auto",
) -> list[Tree | str]:
    """The trees of a treebank, or of a file in Newick, CCGbank or another format of the command.

    Args:
        tags: Drop the words, and make each tag a leaf.
        drop_empty: Drop traces, such as `(-NONE- *T*-1)`.
        labels: Whether the first word of a bracket is its label.
        words: How to read several words under one tag.
    """
    weighted = read_weighted_trees(
        path, tags=tags, drop_empty=drop_empty, labels=labels, words=words
    )
    if any(weight != 1 for _, weight in weighted):
        warn_of_each([f"{os.fspath(path)}: its weights are dropped; see read_weighted_trees"])
    return [tree for tree, _ in weighted]


def read_weighted_trees(
    path: Path,
    *,
    tags: bool = False,
    drop_empty: bool = False,
    labels: Labels = "auto",
    words: Words = "auto",
) -> list[tuple[Tree | str, float]]:
    """What `read_trees` gives, each with the count or weight that follows it, or else with 1."""
    with reading(path) as text:
        trees, weights, warnings = _native.read_trees(text, labels, words, tags, drop_empty)
        warn_of_each([f"{os.fspath(path)}: {warning}" for warning in warnings])
        return list(zip(trees, map(number, weights), strict=True))


def number(text: str | None) -> float:
    try:
        return 1.0 if text is None else float(Fraction(text) if "/" in text else text)
    except (ValueError, ZeroDivisionError, OverflowError):
        raise ReadError(f"{text!r} is no weight") from None
