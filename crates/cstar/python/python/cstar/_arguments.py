"""Checks on arguments, and warnings."""

import numbers
import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from types import FrameType
from typing import Any, TypeAlias, TypeVar

from .errors import CstarWarning, InputError

Path: TypeAlias = str | os.PathLike[str]
T = TypeVar("T")

MOST_WARNINGS = 10
LARGEST = 2**64 - 1


def warn(message: str | None, category: type[Warning] = CstarWarning) -> None:
    """Warns at the line that called this package, unless there is no message."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    if message:
        warnings.warn(message, category, stacklevel=level)


def warn_of_each(messages: list[str]) -> None:
    for message in messages[:MOST_WARNINGS]:
        warn(message)
    if len(messages) > MOST_WARNINGS:
        warn(f"and {len(messages) - MOST_WARNINGS} more")


def check_counts(least: int, most: int = LARGEST, /, **counts: int | None) -> None:
    for name, count in counts.items():
        if count is None:
            continue
        if not isinstance(count, numbers.Integral):
            raise TypeError(f"{name} must be a whole number, and is {count!r}")
        if not least <= count <= most:
            bounds = f"at least {least}" if count < least else f"at most {most}"
            raise InputError(f"{name} must be {bounds}, and is {count}")


def check_amounts(**amounts: float | None) -> None:
    for name, amount in amounts.items():
        if amount is not None and not amount >= 0:
            raise InputError(f"{name} must be 0 or more, and is {amount}")


def refuse_unused(why: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"{name} has no effect {why}")


def listed(name: str, items: Iterable[T]) -> list[T]:
    """A `str` is refused, since its characters are seldom what was meant."""
    if isinstance(items, str | bytes | Mapping):
        raise TypeError(f"{name} must be a list, and is a {type(items).__name__}")
    return list(items)


def limits(timeout: float | None, **counts: int | None) -> dict[str, Any]:
    check_amounts(timeout=timeout)
    check_counts(0, **counts)
    check_counts(1, max_batch=counts.get("max_batch"))
    unset = dict.fromkeys(["max_states", "max_depth", "max_queries", "max_batch", "max_memory"])
    return {**unset, **counts, "timeout": timeout}
