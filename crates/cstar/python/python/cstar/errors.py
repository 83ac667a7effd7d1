"""The package's exceptions and warnings. A scorer's own exception is never wrapped in one."""


class Error(Exception):
    """The base of every exception here. An argument of the wrong type is a plain `TypeError`."""


class InputError(Error, ValueError):
    """An argument cannot be used."""


class ReadError(InputError):
    """A text is no grammar, automaton or tree. `line` and `column` are from 1, where known."""

    def __init__(self, message: str, line: int | None = None, column: int | None = None) -> None:
        super().__init__(message)
        self.line = line
        self.column = column


class LimitError(InputError):
    """An input is past one of the stated limits on size."""


class GrammarError(Error, ValueError):
    """A grammar cannot do this, such as because its weights are negative or have no sum."""


class ScorerError(Error):
    """A scorer's answer is no weight, or its answers are too few or too many."""


class NoiseError(ScorerError):
    """A scorer's answers are noisy beyond the tolerance, or it contradicted itself."""


class StoppedError(Error):
    """A run reached a limit before it had any result."""


class InternalError(Error):
    """A fault in cstar itself."""


class CstarWarning(UserWarning):
    """Something may not be what was meant, or was left out."""


class IncompleteWarning(CstarWarning):
    """A run reached a limit, and its result is the best so far."""
