"""Learning a grammar exactly, by queries about trees or words."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any, Literal

from . import _native
from ._arguments import (
    Path,
    check_amounts,
    check_counts,
    limits,
    listed,
    refuse_unused,
    warn,
    warn_of_each,
)
from ._progress import Progress, showing
from ._scoring import Answers, Function, Scorer, finish
from .automaton import Automaton
from .errors import InputError
from .grammar import Grammar
from .model import Model, native_of
from .trees import Tree, TreeLike

Strategy = Literal["sparse", "eager", "table", "linear", "positive"]

MOST_CHILDREN = 10_000
EMPTY_WORD = "ε"


@dataclass(frozen=True, repr=False)
class LearnResult:
    """What `learn` found, and what it cost.

    Attributes:
        automaton: It has the target's own weights, and is there even where no grammar is.
        stop_reason: `equivalent` is a proof, and `tests_passed` is none. Most others name a limit.
        complete: Whether it is one of those two.
        mass: The total weight found. If the target sums to 1, the rest is missing.
        length_discount: If the target says only yes or no, each leaf makes a tree of the grammar
            less likely by this factor.
        unseen_share: About what share of fresh trees like the tests would get zero.
        unused_leaves: If they can occur, rules are missing.
        growth_csv: With `growth=True`, the table's size and the queries at each step.
        growth_svg: A plot of those.
    """

    automaton: Automaton
    strategy: str
    stop_reason: str
    complete: bool
    mass: float | None
    length_discount: float | None
    unseen_share: float | None
    unused_leaves: list[str]
    membership_queries: int
    equivalence_queries: int
    batches: int
    tested_trees: int
    seconds: float
    growth_csv: str | None
    growth_svg: str | None
    _grammar: Grammar | Exception = field(compare=False)
    _ending: str

    @property
    def grammar(self) -> Grammar:
        """The grammar. If there is none, as over words, it raises an error that says why."""
        if isinstance(self._grammar, Exception):
            raise self._grammar.with_traceback(None)
        return self._grammar

    def __repr__(self) -> str:
        return (
            f"<LearnResult: {self.automaton.states} states from {self.membership_queries} "
            f"membership and {self.equivalence_queries} equivalence queries; {self._ending}>"
        )


def result_of(found: dict[str, Any]) -> LearnResult:
    warn_of_each(found.pop("warnings"))
    grammar, no_grammar = found.pop("grammar"), found.pop("no_grammar")
    csv, svg = found.pop("growth") or (None, None)
    return LearnResult(
        automaton=Automaton(found.pop("automaton")),
        growth_csv=csv,
        growth_svg=svg,
        _grammar=no_grammar or Grammar(grammar),
        _ending=found.pop("ending"),
        **found,
    )


def word_as_tree(letters: Iterable[str]) -> TreeLike:
    tree: TreeLike = EMPTY_WORD
    for letter in letters:
        tree = Tree([tree], letter)
    return tree


def learn(
    target: Function | Model | Mapping[Any, Any] | Iterable[tuple[TreeLike, Any]],
    *,
    leaves: Iterable[str] | None = None,
    ranks: Iterable[int] | None = None,
    letters: Iterable[str] | None = None,
    tests: Iterable[TreeLike] | None = None,
    sums_to_one: bool = False,
    start_from: Model | None = None,
    strategy: Strategy | None = None,
    tolerance: float | None = None,
    floor: float | None = None,
    exact: bool = False,
    weighted: bool = False,
    multiplied_out: bool = False,
    growth: bool = False,
    seed: int = 0,
    max_states: int | None = None,
    max_depth: int | None = None,
    max_queries: int | None = None,
    max_batch: int | None = None,
    max_memory: int | None = None,
    timeout: float | None = None,
    batched: bool = False,
    log: bool = False,
    executor: Executor | None = None,
    chunk_size: int | None = None,
    journal: Path | None = None,
    answers: Answers | None = None,
    progress: Progress = None,
) -> LearnResult:
    """Learns the rules and weights of a grammar from its exact scores. For noisy ones, see `fit`.

    >>> def score(tree):
    ...     if tree == ("a", "b"):
    ...         return 0.5
    ...     return 0.5 * score(tree[1]) if len(tree) == 3 and tree[::2] == ("a", "b") else 0
    >>> print(learn(score, leaves=["a", "b"], ranks=[2, 3]).grammar)
    S -> 'a' 'b' [0.5]
    S -> 'a' S 'b' [0.5]

    A scorer's exception comes out as itself, and so does Ctrl-C. It then has the answers so far in
    `cstar_answers`, and the result so far or `None` in `cstar_result`. A run that reaches a limit
    gives its result so far, with an `IncompleteWarning`.

    Args:
        target: A function from a tree to its weight, a grammar, an automaton, or trees with their
            weights, in a mapping or in pairs.
        leaves: The leaves of a function's trees. By default, those of `tests` and `start_from`.
        ranks: The numbers of children that a node may have. By default, 2 and any others there.
        letters: The function weighs words of these letters, each a list, and the result is an
            automaton.
        tests: Typical trees or words of the target. Without them a rare rule can be missed.
        sums_to_one: The target is a distribution, so look until at most 0.1% of it is missing.
        start_from: Begin with what this model suggests, and check it.
        strategy: The learner. The default starts with `eager` for a function, or else `sparse`,
            and goes on as `positive` where it must.
        tolerance: The relative difference up to which weights are equal; by default 1e-9.
        floor: Read weights below this as zero.
        exact: Compute with fractions. The function should then give `fractions.Fraction`.
        weighted: Give the grammar with the target's own weights, and not as a PCFG.
        multiplied_out: Do not recover the grammar's unit rules.
        growth: Record the table's size at each step.
        seed: That of the random tests.
        max_states: By default 500, unless the target is known to be finite.
        max_depth: That of a state's tree; by default 64, with the same exception.
        max_queries: By default a million, with the same exception.
        max_batch: The most trees in one batch; by default 4,096.
        max_memory: In MiB, for trees, answers and tables; by default 400.
        timeout: In seconds.
        batched: The function takes a list, and gives a list, an array or a tensor.
        log: It gives natural logarithms, and `-inf` for zero.
        executor: Any `concurrent.futures.Executor` or Dask client, to spread each batch over.
        chunk_size: The trees in one of its tasks; by default a 64th of the batch.
        journal: Record each answer in this file, and go on from those that it has.
        answers: Pairs of a tree and its score, which are not asked again.
        progress: Whether to show a line of progress, or a function that takes each line. By
            default, long work shows it in a terminal or a notebook.
    """
    check_counts(0, seed=seed)
    check_amounts(floor=floor)
    if exact:
        refuse_unused("with exact=True", tolerance=tolerance, log=log)
    if letters is not None:
        refuse_unused("with letters, since it is for trees", leaves=leaves, ranks=ranks)
    options: dict[str, Any] = {
        "leaves": None if leaves is None else list(leaves),
        "letters": None if letters is None else list(letters),
        "ranks": None if ranks is None else listed("ranks", ranks),
        "strategy": strategy,
        "tolerance": tolerance,
        "floor": floor or 0,
        "sums_to_one": bool(sums_to_one),
        "exact": bool(exact),
        "weighted": bool(weighted),
        "multiplied_out": bool(multiplied_out),
        "growth": bool(growth),
        "seed": seed,
    }
    for rank in options["ranks"] or ():
        check_counts(2, MOST_CHILDREN, ranks=rank)
    bounds = limits(
        timeout,
        max_states=max_states,
        max_depth=max_depth,
        max_queries=max_queries,
        max_batch=max_batch,
        max_memory=max_memory,
    )

    scorer = None
    native: Any
    if callable(target):
        native = scorer = Scorer(target, batched, log, executor, chunk_size, journal, answers)
        trees = [] if tests is None else listed("tests", tests)
        trees = trees if letters is None else [word_as_tree(word) for word in trees]
    else:
        why = "unless the target is a function"
        refuse_unused(why, leaves=leaves, ranks=ranks, letters=letters, tests=tests, floor=floor)
        refuse_unused(why, batched=batched, log=log, executor=executor, chunk_size=chunk_size)
        refuse_unused(why, journal=journal, answers=answers)
        native, trees = known_target(target)
    guess = None if start_from is None else native_of(start_from)
    with showing(progress) as show:
        found, error = _native.learn(native, trees, guess, options, bounds, show)
    result = finish(None if found is None else result_of(found), error, scorer)
    if result.length_discount and not weighted and letters is None:
        warn(
            "the target says only yes or no, so the grammar's probabilities are not its own: "
            f"each leaf makes a tree {result.length_discount} times as likely"
        )
    return result


def known_target(target: Any) -> tuple[Any, list[TreeLike]]:
    """A model, or the weights of some trees with those trees."""
    if isinstance(target, Model):
        return native_of(target), []
    pairs = list(target.items()) if isinstance(target, Mapping) else listed("target", target)
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise TypeError("expected pairs of a tree and its weight; for a treebank, use fit")
    if not pairs:
        raise InputError("there are no trees")
    return [weight for _, weight in pairs], [tree for tree, _ in pairs]
