"""Trees, with and without labels."""

from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

from . import _native
from ._arguments import listed
from .errors import InputError, LimitError

# NLTK's trees are lists.
TreeLike: TypeAlias = str | tuple[Any, ...] | list[Any]

MOST_LEAVES_IN_A_NOTEBOOK = 500


class Tree(tuple[Any, ...]):
    """A tuple of trees that may have a label, and that draws itself in a notebook.

    It equals a plain tuple of the same children. Two of them are equal if their labels are too.

    >>> tree = Tree.from_text("(S (NP I) (VP saw it))")
    >>> tree.label, tree.leaves(), tree.skeleton() == ("I", ("saw", "it"))
    ('S', ['I', 'saw', 'it'], True)
    """

    label: str | None = None

    def __new__(cls, children: Iterable[TreeLike], label: str | None = None) -> "Tree":
        tree = super().__new__(cls, children)
        if label is not None:
            tree.label = label
        return tree

    @staticmethod
    def from_text(text: str) -> "Tree | str":
        """Reads one tree in brackets, where `?` stands for no label."""
        return _native.tree_from_text(text)

    @staticmethod
    def from_nltk(tree: TreeLike) -> "Tree | str":
        """Copies an `nltk.Tree`, or any other. Every function here takes those as they are."""
        return _native.copy_tree(tree, True)

    def to_nltk(self) -> Any:
        """The same tree as an `nltk.Tree`, with `?` for no label."""
        import nltk

        above: list[Any] = []
        pending = [(_native.copy_tree(self, True), above)]
        while pending:
            node, parent = pending.pop()
            if isinstance(node, str):
                parent.append(node)
            else:
                parent.append(nltk.Tree(node.label or "?", []))
                pending.extend((child, parent[-1]) for child in reversed(node))
        return above[0]

    def leaves(self) -> list[str]:
        """Its words, from left to right."""
        return _native.tree_leaves(self)

    def skeleton(self) -> "Tree | str":
        """Its brackets alone: no labels, and no node with one child."""
        return _native.copy_tree(self, False)

    def to_svg(self) -> str:
        """A picture of it."""
        return draw([self])

    def _repr_svg_(self) -> str | None:
        try:
            return self.to_svg() if len(self.leaves()) <= MOST_LEAVES_IN_A_NOTEBOOK else None
        except LimitError:
            return None

    def __str__(self) -> str:
        return _native.tree_text(self)

    def __repr__(self) -> str:
        return f"Tree.from_text({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, tuple):
            return NotImplemented
        pending: list[tuple[Any, Any]] = [(self, other)]
        while pending:
            left, right = pending.pop()
            if isinstance(left, Tree) and isinstance(right, Tree) and left.label != right.label:
                return False
            if isinstance(left, tuple) and isinstance(right, tuple) and len(left) == len(right):
                pending.extend(zip(left, right, strict=True))
            elif isinstance(left, tuple) or isinstance(right, tuple) or left != right:
                return False
        return True

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        # By way of Python, a tree that is too deep raises RecursionError, and cannot crash.
        return super().__hash__()

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (str(self),)


def _unpickle(text: str) -> Tree | str:
    return Tree.from_text(text)


def draw(trees: Iterable[TreeLike], format: Literal["svg", "dot"] = "svg") -> str:
    """One picture of some trees, as SVG or for Graphviz."""
    if format not in ("svg", "dot"):
        raise InputError(f'format must be "svg" or "dot", and is {format!r}')
    return _native.draw_trees(listed("trees", trees), format == "dot")
