"""The distribution of the next word."""

from . import _native
from .errors import InputError


class Prefix:
    """The first words of a string, and what may follow them. `Grammar.prefix` makes one.

    It never changes, so a search can try several ways on from one.
    """

    def __init__(self, native: _native.Prefix, words: tuple[str, ...] = ()) -> None:
        self._native = native
        self.words = words

    def then(self, *words: str) -> "Prefix":
        """The prefix with more words. It raises `InputError` if they cannot follow."""
        native = self._native.then(words)
        if native is None:
            raise InputError(f"no string goes on with {words!r} after {len(self.words)} words")
        return Prefix(native, self.words + words)

    def next_words(self) -> dict[str, float]:
        """Each word that may come next with its probability, the likeliest first."""
        return dict(self._native.next_words())

    @property
    def end_probability(self) -> float:
        """The probability that the string ends here. With `next_words` it sums to 1."""
        return self._native.end_probability()

    @property
    def log_probability(self) -> float:
        """The natural logarithm of the probability that a string starts with these words."""
        return self._native.log_probability()

    def __repr__(self) -> str:
        return f"<Prefix {list(self.words)!r}>"
