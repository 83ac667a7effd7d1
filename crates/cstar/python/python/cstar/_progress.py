"""A line of progress on standard error, for a terminal or a notebook."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Show: TypeAlias = Callable[[str], object]
Progress: TypeAlias = bool | Show | None

# Short work shows nothing, and a notebook is slowed by many updates.
SECONDS_BEFORE = 1.0
SECONDS_BETWEEN = 0.2


class Line:
    def __init__(self, delay: float) -> None:
        self.due = time.monotonic() + delay
        self.width = 0

    def show(self, text: str) -> None:
        if time.monotonic() >= self.due:
            self.due = time.monotonic() + SECONDS_BETWEEN
            self.width = max(self.width, len(text))
            print(f"\r{text:{self.width}}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.width:
            print("\r" + " " * self.width, end="\r", file=sys.stderr, flush=True)


def is_watched() -> bool:
    return sys.stderr is not None and ("ipykernel" in sys.modules or sys.stderr.isatty())


@contextmanager
def showing(progress: Progress) -> Iterator[Show | None]:
    if callable(progress):
        yield progress
    elif progress or (progress is None and is_watched()):
        line = Line(0 if progress else SECONDS_BEFORE)
        try:
            yield line.show
        finally:
            line.clear()
    else:
        yield None
