import collections
import pickle

import cstar
import nltk
import pytest
from targets import LEARNED, log_nested

GOLD = [
    nltk.Tree.fromstring(text)
    for text in [
        "( (S (NP-SBJ (PRP$ my) (NN dog)) (VP (VBD ran) (NP (-NONE- *)))))",
        "( (S (NP-SBJ (NN rain)) (VP (VBD fell))))",
    ]
]


def test_a_fit_predicts_fresh_trees_with_any_threads(grammar):
    trees, fresh = grammar.sample(2000, seed=1), grammar.sample(1000, seed=2)
    result = cstar.fit(trees, max_rules=20, threads=1)
    own, true = result.grammar.likelihood(fresh), grammar.likelihood(fresh)
    assert own.zeros == 0 and own.nats_per_leaf < true.nats_per_leaf + 0.02
    assert str(cstar.fit(trees, max_rules=20, threads=2).grammar) == str(result.grammar)
    assert "Non-terminals" in result.to_html() and "Held-out trees" in str(result)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.held_out, copy.grammar.rules) == (result.held_out, result.grammar.rules)
    assert result.to_html()
    counted = cstar.fit(collections.Counter(trees), max_rules=20)
    assert counted.training.count + counted.held_out.count == 2000


def test_strings_alone_and_given_rules(tmp_path):
    sentences = [["a", "b"]] * 75 + [["a", "a", "b", "b"]] * 25
    with pytest.warns(cstar.CstarWarning, match="2 strings are left out"):
        result = cstar.fit_strings([*sentences, [], ["a"] * 251], max_rules=5)
    assert len(result.grammar.rules) <= 5 and result.baseline
    assert result.grammar.weight(["a", "b"]) == pytest.approx(0.75, abs=0.08)
    path = tmp_path / "strings"
    path.write_text("".join(" ".join(words) + "\n" for words in sentences))
    weighted = cstar.fit_strings(path, grammar=cstar.Grammar.from_text(LEARNED))
    assert [rule.weight for rule in weighted.grammar.rules] == pytest.approx([0.8, 0.2])


def test_a_scorer_is_measured_and_its_failure_keeps_the_fit():
    trees = cstar.Grammar.from_text(LEARNED).sample(500)
    result = cstar.fit(trees, max_rules=5, score=log_nested, log=True, max_queries=200)
    assert abs(result.statistics["distance"]["nats_per_leaf"]) < 0.02
    with pytest.raises(AttributeError, match="'list' object") as raised:
        cstar.fit_strings([tree.leaves() for tree in trees], max_rules=5, score=lambda s: s.x)
    assert raised.value.cstar_result.grammar.parse(["a", "b"])


@pytest.mark.parametrize("options", [{"split_labels": True, "members": 1}, {"keep_labels": True}])
def test_a_parser_from_nltks_trees(options):
    parser = cstar.fit(GOLD * 20, drop_empty=True, strip_function_tags=True, **options).grammar
    parser = pickle.loads(pickle.dumps(parser))
    tree = parser.parse(["my", "dog", "ran"])
    assert str(tree) == "(ROOT (S (NP (PRP$ my) (NN dog)) (VP (VBD ran))))"
    evaluation = cstar.evaluate(GOLD, [tree, None])
    assert (evaluation.labelled.precision, evaluation.labelled.recall) == (1, 0.5)
    assert evaluation.failed == 1 and evaluation.by_label["NP"].matched == 1
    with pytest.warns(cstar.CstarWarning, match="parse 1"):
        assert cstar.evaluate(GOLD, [tree, tree]).not_matched == [1]
