"""Weighted automata over trees or words."""

from typing import TYPE_CHECKING

from . import _native
from .errors import LimitError
from .model import Model

if TYPE_CHECKING:
    from .grammar import Grammar

MOST_TRANSITIONS_IN_A_NOTEBOOK = 500


class Automaton(Model):
    """A weighted automaton over skeletons, labelled trees or words. It draws itself in a notebook.

    `learn` gives one always, even where it finds no PCFG.
    """

    @classmethod
    def _of(cls, native: _native.Model) -> "Automaton":
        return cls(native.to_automaton() if native.is_grammar() else native)

    @property
    def states(self) -> int:
        """How many states it has."""
        return self._native.size()[1]

    @property
    def transitions(self) -> int:
        """How many transitions it has."""
        return self._native.size()[0]

    def to_grammar(self) -> "Grammar":
        """A grammar with the same weights. For words it is right-linear, with no empty word."""
        from .grammar import Grammar

        return Grammar._of(self._native)

    def to_timbuk(self) -> str:
        """The automaton in Timbuk's format, which has no weights."""
        return self._native.write("timbuk", "", None)

    def to_svg(self) -> str:
        """A picture of it."""
        return self._native.write("svg", "", None)

    def to_dot(self) -> str:
        """A picture of it, for Graphviz."""
        return self._native.write("dot", "", None)

    def _repr_svg_(self) -> str | None:
        try:
            return self.to_svg() if self.transitions <= MOST_TRANSITIONS_IN_A_NOTEBOOK else None
        except LimitError:
            return None

    def __repr__(self) -> str:
        return f"<Automaton of {self.states} states and {self.transitions} transitions>"
