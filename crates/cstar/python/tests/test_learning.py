import math
import pickle
import re
import threading
import traceback
from decimal import Decimal
from fractions import Fraction

import cstar
import numpy as np
import pytest
from targets import ALPHABET, LEARNED, deep, log_nested, nested, slow_nested


@pytest.mark.parametrize(
    "score, options",
    [
        (nested, {}),
        (lambda tree: Fraction(nested(tree)), {"exact": True}),
        (lambda tree: Decimal(nested(tree)) * Decimal("1e-400"), {}),
        (lambda trees: np.array([nested(tree) for tree in trees]), {"batched": True}),
        (lambda tree: log_nested(tree) - 2000, {"log": True}),
        (lambda trees: [log_nested(tree) for tree in trees], {"batched": True, "log": True}),
    ],
)
def test_every_kind_of_scorer_gives_the_grammar(score, options):
    result = cstar.learn(score, **ALPHABET, **options)
    assert result.stop_reason == "tests_passed"
    assert result.grammar.compare(cstar.Grammar.from_text(LEARNED))
    assert pickle.loads(pickle.dumps(result)).grammar.rules == result.grammar.rules


def test_a_scorer_runs_on_the_callers_thread_in_bounded_batches():
    calls = []

    def score(trees):
        calls.append((threading.get_ident(), len(trees)))
        return [nested(tree) for tree in trees]

    result = cstar.learn(score, tests=[deep(1)], batched=True, max_batch=7, growth=True)
    assert {thread for thread, _ in calls} == {threading.get_ident()}
    assert max(size for _, size in calls) == 7 and len(calls) == result.batches
    assert str(result.grammar) == LEARNED and "<svg" in result.growth_svg


def test_known_targets_are_learned_with_a_proof(grammar):
    result = cstar.learn(grammar)
    assert result.stop_reason == "equivalent" and result.grammar.compare(grammar)
    assert cstar.learn({("a", "b"): 3, "c": 1}).grammar.weight("c") == pytest.approx(0.25)
    thirds = cstar.Grammar.from_text("S -> 'a' S [1/3] | 'b' [2/3]")
    assert "1/3" in str(cstar.learn(thirds, exact=True, weighted=True).grammar)


def test_words_give_an_automaton():
    result = cstar.learn(lambda word: word[-2:] == ["a", "b"], letters="ab", tests=["bab"])
    automaton = result.automaton
    assert automaton.states == 3
    assert automaton.weights([["b", "a", "b"], "ba", "", "b"]).tolist() == [1, 0, 0, 0]
    with pytest.warns(cstar.CstarWarning, match="only yes or no"):
        assert all(text.endswith("ab") for text in automaton.sample(20, form="text"))
    assert automaton.to_grammar().parse("aab")
    assert cstar.Automaton.from_text(automaton.to_timbuk()).compare(automaton)
    with pytest.raises(cstar.InputError, match="automaton"):
        _ = result.grammar


class Failing:
    def __init__(self, error, after=math.inf):
        self.error, self.after, self.asked = error, after, []

    def __call__(self, tree):
        if len(self.asked) == self.after:
            raise self.error
        self.asked.append(tree)
        return nested(tree)


@pytest.mark.parametrize("kind", [ZeroDivisionError, StopIteration, KeyboardInterrupt])
@pytest.mark.parametrize("has_journal", [False, True])
def test_an_exception_is_itself_and_no_answer_is_asked_again(kind, has_journal, tmp_path):
    journal = tmp_path / "journal" if has_journal else None
    first = Failing(kind("mine"), after=100)
    with pytest.raises(kind) as raised:
        cstar.learn(first, **ALPHABET, journal=journal)
    error = raised.value
    assert error is first.error
    assert traceback.extract_tb(error.__traceback__)[-1].line == "raise self.error"
    assert error.cstar_answers == [(tree, nested(tree)) for tree in first.asked]
    assert error.cstar_result.stop_reason == "interrupted"

    second = Failing(None)
    answers = None if has_journal else error.cstar_answers
    result = cstar.learn(second, **ALPHABET, journal=journal, answers=answers)
    assert str(result.grammar) == LEARNED
    assert second.asked and not set(first.asked) & set(second.asked)


@pytest.mark.parametrize(
    "score, options, message",
    [
        (lambda tree: None, {}, "not a number"),
        (lambda tree: "0.5", {}, "not a number"),
        (lambda tree: math.nan, {}, "finite"),
        (log_nested, {}, "log=True"),
        (lambda trees: [0.5] * (len(trees) + 1), {"batched": True}, "for a batch of"),
        (lambda trees: np.zeros((len(trees), 2)), {"batched": True}, "not a number"),
        (lambda trees: 0.5, {"batched": True}, "list or an array"),
    ],
)
def test_a_bad_answer_is_a_scorer_error(score, options, message):
    with pytest.raises(cstar.ScorerError, match=message):
        cstar.learn(score, **ALPHABET, **options)


@pytest.mark.parametrize("limit", [{"max_queries": 60}, {"timeout": 0.05}])
def test_a_limit_gives_the_result_so_far_with_a_warning(limit):
    with pytest.warns(cstar.IncompleteWarning) as warned:
        result = cstar.learn(slow_nested, **ALPHABET, **limit)
    assert [result.stop_reason] == list(limit) and not result.complete
    assert warned[0].filename == __file__
    assert "incomplete" in result.automaton.to_text()


def test_progress_goes_to_a_function_or_to_standard_error(capsys):
    lines = []
    cstar.learn(slow_nested, **ALPHABET, progress=lines.append)
    assert "membership" in lines[-1] and not capsys.readouterr().err
    cstar.learn(slow_nested, **ALPHABET, progress=True)
    assert "membership" in capsys.readouterr().err


def test_texts_and_tokens():
    pattern = re.compile(r"[0-9]+(\.[0-9]+)?")
    result = cstar.learn_text(pattern.fullmatch, ["12", "3.25"])
    assert result.precision == 1 and result.grammar.parse("987.06")
    assert all(map(pattern.fullmatch, result.grammar.sample(200, seed=5, form="text")))
    with pytest.raises(cstar.InputError, match="rejects the example"):
        cstar.learn_text(pattern.fullmatch, ["x"])

    def is_balanced(tokens):
        half = len(tokens) // 2
        found, tokens[:] = tokens[:], []
        return found == ["push it"] * half + ["pop"] * half

    examples = [["push it", "pop"], ["push it", "push it", "pop", "pop"]]
    result = cstar.learn_strings(is_balanced, examples)
    assert result.grammar.parse(["push it"] * 9 + ["pop"] * 9)
    assert result.grammar.parse(["push it"] * 9 + ["pop"] * 8) is None
