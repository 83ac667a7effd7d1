"""What grammars and automata have in common."""

import gzip
import json
import math
import os
import pathlib
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import Path, check_amounts, check_counts, listed, warn, warn_of_each
from ._progress import Progress, showing
from .files import reading
from .trees import TreeLike

Form: TypeAlias = Literal["tree", "derivation", "string", "text"]
Array: TypeAlias = NDArray[np.float64]
M = TypeVar("M", bound="Model")
T = TypeVar("T")
# The answers to many inputs, and the place and exception of each that has none.
Each: TypeAlias = tuple[list[T | None], list[tuple[int, BaseException]]]

MOST_NODES = 4_000_000


@dataclass(frozen=True)
class Likelihood:
    """How well a grammar predicts some trees or strings. Those that get zero are in no mean."""

    count: float
    zeros: float
    nats_per_leaf: float | None

    @property
    def perplexity(self) -> float | None:
        """The exponential of the nats for each leaf."""
        return None if self.nats_per_leaf is None else float(np.exp(self.nats_per_leaf))


@dataclass(frozen=True)
class Check:
    """A model's total weight, and the rest as it is once normalised.

    The entropy is in bits. `clashing_rules` shows why it is not invertible, if it is not.
    """

    mass: float | None
    expected_length: float | None
    entropy: float | None
    useless_rules: list[str]
    clashing_rules: tuple[str, str] | None


@dataclass(frozen=True)
class Learnability:
    """Whether C* can learn a model, and with how many states.

    The verdict is `yes` or `no` with a proof, `converges` where its states come ever closer, or
    `undecided`. `learn` goes on with another method where C* does not end.
    """

    verdict: str
    states: int | None


@dataclass(frozen=True)
class Comparison:
    """Whether two models give every skeleton the same weight. It is true only with a proof.

    The verdict is `equivalent`, `tested` where no test found a difference, or `different`. Then
    `example` is a tree or word on which they differ, and `left` and `right` are its weights.
    """

    verdict: str
    example: TreeLike | None = None
    left: float | None = None
    right: float | None = None

    def __bool__(self) -> bool:
        return self.verdict == "equivalent"


def only(each: Each[T]) -> T:
    """The answer to a single input."""
    answers, failures = each
    if failures:
        raise failures[0][1]
    return cast(T, answers[0])


def despite_failures(each: Each[T]) -> list[T | None]:
    """The answers to many inputs, where one that fails costs no other."""
    answers, failures = each
    warn_of_each([f"input {place} has no answer: {error}" for place, error in failures])
    return answers


class Model:
    """A `Grammar` or an `Automaton`. It never changes, and threads may share it.

    Its weights are taken as they are, except to sample and to predict, which normalise them.
    """

    def __init__(self, native: _native.Model) -> None:
        if not isinstance(native, _native.Model):
            raise TypeError(f"use {type(self).__name__}.from_text or .read to make one")
        self._native = native

    @classmethod
    def _of(cls: type[M], native: _native.Model) -> M:
        """The same model as this class, from either kind."""
        return cls(native)

    @classmethod
    def from_text(cls: type[M], text: str, *, per_left_side: bool = False) -> M:
        """Reads a grammar in NLTK's notation, or an automaton in JSON or Timbuk's format.

        Args:
            per_left_side: Divide each of a grammar's weights by its left side's sum, for counts.
        """
        native, warnings = _native.Model.read(text, per_left_side)
        warn_of_each(warnings)
        return cls._of(native)

    @classmethod
    def read(cls: type[M], path: Path, *, per_left_side: bool = False) -> M:
        """Reads a file of such text, which may be gzipped."""
        with reading(path) as text:
            return cls.from_text(text, per_left_side=per_left_side)

    def to_text(self) -> str:
        """The text that `from_text` and the command read."""
        return self._native.write("nltk" if self._native.is_grammar() else "json", "", None)

    def write(self, path: Path) -> None:
        """Writes `to_text` to a file. A file that is there is replaced only by a whole one."""
        target = pathlib.Path(os.path.realpath(path))
        data = self.to_text().encode()
        if target.suffix == ".gz":
            data = gzip.compress(data)
        if target.exists() and not target.is_file():
            target.write_bytes(data)
            return
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)

    @cached_property
    def terminals(self) -> tuple[str, ...]:
        """Its words, or the letters of an automaton over words."""
        return tuple(self._native.terminals())

    @cached_property
    def _is_of_characters(self) -> bool:
        return all(len(terminal) == 1 for terminal in self.terminals)

    def _string(self, words: Iterable[str]) -> list[str]:
        """A `str` is a text, where each terminal is a character."""
        if isinstance(words, str):
            if not self._is_of_characters or (" " in words and " " not in self.terminals):
                raise TypeError("a string is a list of words; split a str with .split()")
        return list(words)

    def _item(self, item: Any) -> Any:
        if isinstance(item, str) and self._is_of_characters:
            return self._string(item) if len(item) != 1 or self._native.has_strings() else item
        return item.tolist() if isinstance(item, np.ndarray) else item

    def _weigh(self, items: Iterable[TreeLike], log: bool, progress: Progress) -> Array:
        given = [self._item(item) for item in listed("items", items)]
        with showing(progress) as show:
            weights = despite_failures(_native.weigh(self._native, given, log, show))
        return np.array([math.nan if weight is None else weight for weight in weights], float)

    def log_probability(self, item: TreeLike) -> float:
        """The natural logarithm of a tree's weight, or of a string's. It is `-inf` for zero.

        A tree is weighed by its skeleton, and a list of words by all its derivations. If every
        terminal is one character, a `str` is read as a text.
        """
        return only(_native.weigh(self._native, [self._item(item)], True, None))

    def log_probabilities(self, items: Iterable[TreeLike], *, progress: Progress = None) -> Array:
        """The same for many, on all cores. One that fails gets NaN, with a warning."""
        return self._weigh(items, True, progress)

    def weight(self, item: TreeLike) -> float:
        """The weight itself. It underflows to 0 where `log_probability` does not."""
        return only(_native.weigh(self._native, [self._item(item)], False, None))

    def weights(self, items: Iterable[TreeLike], *, progress: Progress = None) -> Array:
        """The same for many, on all cores. One that fails gets NaN, with a warning."""
        return self._weigh(items, False, progress)

    def likelihood(self, items: Iterable[TreeLike], *, progress: Progress = None) -> Likelihood:
        """The nats for each leaf and the perplexity of some trees or strings."""
        given = [self._item(item) for item in listed("items", items)]
        with showing(progress) as show:
            return Likelihood(**json.loads(_native.likelihood(self._native, given, show)))

    def sample(
        self, n: int = 1, *, seed: int = 0, form: Form = "tree", max_size: int = 100_000
    ) -> list[Any]:
        """Draws `n` random samples. The same seed gives the same ones.

        Args:
            form: A `tree` is a skeleton, and a `derivation` has the non-terminals. A `string` is
                a list of words, and a `text` has them joined. An automaton over words has no trees.
            max_size: Draw again where a derivation has more nodes than this.
        """
        check_counts(0, n=n, seed=seed)
        check_counts(1, MOST_NODES, max_size=max_size)
        return in_form(form, *_native.sample(self._native, n, seed, max_size, form))

    def likeliest(self, n: int = 1, *, form: Form = "tree") -> list[tuple[Any, float]]:
        """The `n` likeliest derivations, each with its log probability."""
        check_counts(0, n=n)
        samples, weights = _native.likeliest(self._native, n, form)
        return list(zip(in_form(form, *samples), weights, strict=True))

    def covering(self, *, form: Form = "tree") -> list[Any]:
        """A few samples that together use every rule, as a fuzzer's corpus should."""
        return in_form(form, *_native.covering(self._native, form))

    def normalize(self: M) -> M:
        """The model with the same ratios among its weights, whose weights are probabilities."""
        native, warning = self._native.normalize()
        warn(warning)
        return type(self)(native)

    def check(self) -> Check:
        """Its mass, expected length, entropy, useless rules and invertibility."""
        return Check(**_native.check(self._native))

    def learnability(self, *, max_states: int | None = None, timeout: float = 8) -> Learnability:
        """Finds whether C* can learn it, in at most so many seconds."""
        check_counts(0, max_states=max_states)
        check_amounts(timeout=timeout)
        return Learnability(*_native.learnability(self._native, max_states, timeout))

    def compare(self, other: "Model", *, tolerance: float = 1e-9) -> Comparison:
        """Proves two models equivalent, or finds a tree on which they differ.

        Args:
            tolerance: The relative difference that is allowed for each node of a tree.
        """
        verdict, difference = _native.compare(self._native, native_of(other), tolerance)
        return Comparison(verdict, *(difference or ()))

    def __str__(self) -> str:
        return self.to_text().rstrip("\n")

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (type(self), *self._native.state())


def _unpickle(cls: type[M], kind: str, text: str, incomplete: str | None) -> M:
    return cls(_native.Model.from_state(kind, text, incomplete))


def native_of(model: Model) -> _native.Model:
    if not isinstance(model, Model):
        raise TypeError(f"expected a Grammar or an Automaton, and found {type(model).__name__}")
    return model._native


def in_form(form: Form, samples: list[Any], warnings: list[str]) -> list[Any]:
    warn_of_each(warnings)
    return ["".join(string) for string in samples] if form == "text" else samples
