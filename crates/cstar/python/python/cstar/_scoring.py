"""Calling a user's scorer: one item at a time, in batches, or through an executor."""

import concurrent.futures
import math
import os
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Executor, Future
from typing import Any, TypeAlias, TypeVar

from . import _native
from ._arguments import Path, check_counts, refuse_unused, warn
from .errors import IncompleteWarning, ScorerError

Function: TypeAlias = Callable[[Any], Any]
Answers: TypeAlias = Iterable[tuple[Any, Any]]
# It takes the next scores in order, and says whether more are wanted.
Reply: TypeAlias = Callable[[list[Any]], bool]
T = TypeVar("T")

SECONDS_BETWEEN_REPLIES = 0.05
# An executor does not say how many workers it has. This many tasks keep dozens busy.
TASKS_FOR_A_BATCH = 64


def score_all(function: Function, batched: bool, items: list[Any]) -> list[Any]:
    """It is what a worker runs, so it stands at the top of a module, where pickle finds it."""
    if not batched:
        return [function(item) for item in items]
    expected = len(items)
    scores = function(items)
    if hasattr(scores, "tolist"):
        scores = scores.tolist()
    if not isinstance(scores, Iterable):
        raise ScorerError(f"a batched scorer must give a list or an array, and gave {scores!r}")
    scores = list(scores)
    if len(scores) != expected:
        raise ScorerError(f"the scorer gave {len(scores)} scores for a batch of {expected}")
    return scores


def key_of(item: Any) -> Hashable:
    """A tree goes by its text, since Python recurses without limit to hash a tuple."""
    return tuple(item) if isinstance(item, list) else _native.tree_text(item)


def is_sound(score: Any) -> bool:
    try:
        return not isinstance(score, str) and float(score) < math.inf
    except (TypeError, ValueError, OverflowError):
        return False


class Scorer:
    """What the extension calls with each batch. It keeps every answer, in case the run fails."""

    def __init__(
        self,
        function: Function,
        batched: bool,
        log: bool,
        executor: Executor | None,
        chunk_size: int | None,
        journal: Path | None,
        answers: Answers | None,
    ) -> None:
        if not callable(function):
            raise TypeError(f"expected a function, and found {type(function).__name__}")
        check_counts(1, chunk_size=chunk_size)
        if executor is None:
            refuse_unused("without an executor", chunk_size=chunk_size)
        elif hasattr(executor, "get_executor"):
            # It is a Dask client, whose own futures are of another kind.
            executor = executor.get_executor()
        self.function = function
        self.batched = batched
        self.log = bool(log)
        self.executor = executor
        self.chunk_size = chunk_size
        self.journal = None if journal is None else os.fspath(journal)
        earlier = list(answers or ())
        self.items = [item for item, _ in earlier]
        self.scores = [score for _, score in earlier]
        self.known = {key_of(item): score for item, score in earlier}

    def __call__(self, items: list[Any], reply: Reply) -> None:
        if not self.known:
            return self.ask(items, reply)
        keys = deque(map(key_of, items))
        unknown = {
            key: item for key, item in zip(keys, items, strict=True) if key not in self.known
        }
        waiting = iter(unknown)

        def merge(scores: list[Any]) -> bool:
            self.known.update((key, score) for score, key in zip(scores, waiting, strict=False))
            ready = []
            while keys and keys[0] in self.known:
                ready.append(self.known[keys.popleft()])
            return reply(ready)

        if merge([]) and unknown:
            self.ask(list(unknown.values()), merge)

    def keep(self, items: list[Any], scores: list[Any]) -> list[Any]:
        self.items += items[: len(scores)]
        self.scores += scores
        return scores

    def ask(self, items: list[Any], reply: Reply) -> None:
        # A scorer may change the lists that it is given, and those that are kept must not change.
        given = [list(item) for item in items] if isinstance(items[0], list) else items[:]
        if self.executor is not None:
            self.ask_workers(self.executor, items, given, reply)
        elif self.batched:
            reply(self.keep(items, score_all(self.function, True, given)))
        else:
            self.ask_one_by_one(items, given, reply)

    def ask_one_by_one(self, items: list[Any], given: list[Any], reply: Reply) -> None:
        function, now, remaining = self.function, time.monotonic, iter(given)
        done = 0
        is_wanted = True
        while is_wanted and done < len(items):
            scores = []
            due = now() + SECONDS_BETWEEN_REPLIES
            try:
                for item in remaining:
                    scores.append(function(item))
                    if now() > due:
                        break
            finally:
                is_wanted = reply(self.keep(items[done : done + len(scores)], scores))
            done += len(scores)

    def ask_workers(
        self, executor: Executor, items: list[Any], given: list[Any], reply: Reply
    ) -> None:
        size = self.chunk_size or math.ceil(len(items) / TASKS_FOR_A_BATCH)
        tasks: deque[tuple[list[Any], Future[list[Any]]]] = deque()
        try:
            for first in range(0, len(items), size):
                part = slice(first, first + size)
                task = executor.submit(score_all, self.function, self.batched, given[part])
                tasks.append((items[part], task))
            is_wanted = True
            while tasks and is_wanted:
                chunk, task = tasks[0]
                scores = []
                if concurrent.futures.wait([task], SECONDS_BETWEEN_REPLIES).done:
                    scores = self.keep(chunk, task.result())
                    tasks.popleft()
                is_wanted = reply(scores)
        finally:
            for chunk, task in tasks:
                if not task.cancel() and task.done() and task.exception() is None:
                    self.keep(chunk, task.result())

    def answers(self) -> list[tuple[Any, Any]]:
        pairs = zip(self.items, self.scores, strict=False)
        return [(item, score) for item, score in pairs if is_sound(score)]


def finish(result: T | None, error: BaseException | None, scorer: Scorer | None) -> T:
    """Gives a run's result, or raises its exception with all that the run had found."""
    if error is not None:
        # Going by the dictionary also works for an exception that is a frozen dataclass.
        vars(error)["cstar_result"] = result
        vars(error)["cstar_answers"] = answers = scorer.answers() if scorer else []
        if answers and hasattr(error, "add_note"):
            note = f"cstar kept {len(answers)} answers; to go on, pass answers=error.cstar_answers"
            vars(error).setdefault("__notes__", []).append(note)
        raise error
    assert result is not None
    if not getattr(result, "complete", True):
        reason = getattr(result, "stop_reason", "")
        warn(f"the result is incomplete: its stop_reason is {reason!r}", IncompleteWarning)
    return result
