import copy
import math
import pickle
import random
import warnings

import cstar
import nltk
import pytest
from targets import ALPHABET, LEARNED, deep, nested

GRAMMAR = cstar.Grammar.from_text(LEARNED)


def test_a_tree_100_000_deep_goes_everywhere():
    tree = deep(100_000)
    expected = math.log(0.75) + 100_000 * math.log(0.25)
    own = cstar.Tree.from_nltk(tree)
    for same in [tree, own, own.to_nltk(), pickle.loads(pickle.dumps(own)), copy.deepcopy(own)]:
        assert GRAMMAR.log_probability(same) == pytest.approx(expected)
    assert own == tree and own == eval(repr(own), vars(cstar)) and own._repr_svg_() is None
    assert GRAMMAR.parse(own.leaves()).skeleton() == own
    assert cstar.evaluate([own], [own]).complete == 1
    with pytest.raises(RecursionError):
        hash(own)
    with pytest.raises(cstar.LimitError):
        cstar.fit([tree])


def test_a_tree_with_no_end_is_refused():
    cycle = nltk.Tree("S", ["a"])
    cycle.append(cycle)
    doubled = "a"
    for _ in range(100):
        doubled = (doubled, doubled)
    for tree in [cycle, doubled, ("a",) * 10_001]:
        try:
            GRAMMAR.weight(tree)
        except cstar.LimitError:
            continue
        raise AssertionError("it was weighed")


@pytest.mark.parametrize(
    "call, error",
    [
        (lambda: GRAMMAR.weight(()), cstar.InputError),
        (lambda: GRAMMAR.weight(("a", 1)), TypeError),
        (lambda: GRAMMAR.weight(("a", ["a", "b"])), TypeError),
        (lambda: GRAMMAR.weight([("a", "b")]), TypeError),
        (lambda: GRAMMAR.weights("ab"), TypeError),
        (lambda: GRAMMAR.parse("a b"), TypeError),
        (lambda: GRAMMAR.parse(["a"], decode="worst"), cstar.InputError),
        (lambda: GRAMMAR.sample(-1), cstar.InputError),
        (lambda: GRAMMAR.sample(1, max_size=1), cstar.LimitError),
        (lambda: GRAMMAR.export("yacc"), cstar.InputError),
        (lambda: cstar.Grammar(LEARNED), TypeError),
        (lambda: cstar.Grammar.from_text("S -> 'a' [x]"), cstar.ReadError),
        (lambda: cstar.Grammar.from_text("S -> S S [1] | 'a' [1]").sample(), cstar.GrammarError),
        (lambda: cstar.Grammar.from_rules([("S", ["a"], math.nan)]), cstar.InputError),
        (lambda: cstar.learn(nested), cstar.InputError),
        (lambda: cstar.learn(nested, leaves=["a"], ranks=[1]), cstar.InputError),
        (lambda: cstar.learn(nested, leaves=["a"], tests=[("a", "b")]), cstar.InputError),
        (lambda: cstar.learn(nested, **ALPHABET, strategy="best"), cstar.InputError),
        (lambda: cstar.learn(GRAMMAR, batched=True), cstar.InputError),
        (lambda: cstar.learn_text(str.isdigit, []), cstar.InputError),
        (lambda: cstar.fit([]), cstar.InputError),
        (lambda: cstar.fit({("a", "b"): -1}), cstar.InputError),
        (lambda: cstar.fit([("a", "b")], keep_labels=True), cstar.InputError),
        (lambda: cstar.fit([("a", "b")], max_rules=2.5), TypeError),
        (lambda: cstar.fit([("a", "b")], timeout=math.nan), cstar.InputError),
        (lambda: cstar.fit_strings(["a b"]), TypeError),
    ],
)
def test_bad_input_has_a_typed_error(call, error):
    with pytest.raises(error):
        call()


def random_value(chance, depth=0):
    atoms = ["a", "b", "", "?", "ε", "(", "\0", "\ud800", "a b", 0, -1, 2**70, math.nan, None, b"a"]
    if depth > 3 or chance.random() < 0.5:
        return chance.choice(atoms[:2] if chance.random() < 0.7 else atoms)
    children = [random_value(chance, depth + 1) for _ in range(chance.randrange(4))]
    label = chance.choice(atoms)
    kinds = [tuple, tuple, list, lambda c: nltk.Tree(label, c), lambda c: cstar.Tree(c, label)]
    return chance.choice(kinds)(children)


def test_random_values_never_panic():
    automaton = GRAMMAR.to_automaton()
    calls = [
        GRAMMAR.log_probability,
        GRAMMAR.parse,
        GRAMMAR.surprisal,
        GRAMMAR.spans,
        GRAMMAR.prefix,
        automaton.weight,
        cstar.Grammar.from_text,
        cstar.Grammar.from_rules,
        cstar.Tree.from_text,
        lambda value: cstar.draw([value]),
        lambda value: cstar.evaluate([value], [value]),
        lambda value: cstar.learn([(value, 1)]).grammar,
        lambda value: cstar.fit([value], keep_labels=True),
        lambda value: cstar.fit([value], tags=True, keep_labels=True),
    ]
    chance, answered = random.Random(0), 0
    for _ in range(400):
        value = random_value(chance)
        for call in calls:
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    call(value)
                answered += 1
            except (TypeError, ValueError):
                pass
    assert answered > 1000
