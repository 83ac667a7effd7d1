import gzip
import math
import pickle
import xml.etree.ElementTree as xml
from pathlib import Path

import cstar
import nltk
import numpy as np
import pytest
from targets import AMBIGUOUS

SENTENCE = "she ate fish with forks".split()


def by_nltk(words):
    parser = nltk.InsideChartParser(nltk.PCFG.fromstring(AMBIGUOUS))
    return sorted(parser.parse(words), key=lambda tree: -tree.prob())


def test_weights_and_parses_are_nltks(grammar):
    expected = by_nltk(SENTENCE)
    assert len(expected) == 2
    total = sum(tree.prob() for tree in expected)
    assert grammar.log_probability(SENTENCE) == pytest.approx(math.log(total))
    assert grammar.parse(SENTENCE).to_nltk() == nltk.Tree.convert(expected[0])
    for (tree, log), theirs in zip(grammar.best_parses(SENTENCE, 5), expected, strict=True):
        assert tree == cstar.Tree.from_nltk(theirs)
        assert log == pytest.approx(math.log(theirs.prob()))
        assert (
            grammar.weight(theirs)
            == grammar.weight(tree.skeleton())
            == pytest.approx(theirs.prob())
        )
    posteriors = {(span.start, span.end): span.labels for span in grammar.spans(SENTENCE)}
    assert posteriors[2, 5] == {"NP": pytest.approx(expected[1].prob() / total)}
    assert grammar.parse(SENTENCE, decode="spans").leaves() == SENTENCE


def test_many_trees_and_strings_give_one_array_in_order(grammar):
    items = [["she", "ran"], ("she", "ran"), ["ran"], ("she", ("ate", "fish")), [], "she"]
    logs = grammar.log_probabilities(iter(items))
    assert isinstance(logs, np.ndarray)
    np.testing.assert_allclose(np.exp(logs), [0.03, 0.03, 0, 0.054, 0, 0])
    assert grammar.parse_all([["ran"], np.array(["she", "ran"])]) == [None, (("she",), ("ran",))]
    likelihood = grammar.likelihood(items[:3])
    assert (likelihood.zeros, likelihood.perplexity) == (1, pytest.approx(0.03**-0.5))


def test_an_input_that_fails_costs_no_other(grammar):
    too_long = ["she"] * 500_001
    with pytest.warns(cstar.CstarWarning, match="input 0"):
        weights = grammar.weights([too_long, ["she", "ran"]])
    assert math.isnan(weights[0]) and weights[1] == pytest.approx(0.03)
    with pytest.raises(cstar.LimitError):
        grammar.weight(too_long)


def test_surprisals_sum_to_the_log_probability_and_match_the_next_word(grammar):
    bits = grammar.surprisal(SENTENCE)
    assert bits.shape == (6,)
    assert bits.sum() == pytest.approx(-grammar.log_probability(SENTENCE) / math.log(2))
    np.testing.assert_array_equal(grammar.surprisals([SENTENCE])[0], bits)
    prefix = grammar.prefix(SENTENCE[:3])
    assert prefix.next_words() == {"with": pytest.approx(2 ** -bits[3])}
    assert prefix.then("with", "forks").end_probability == pytest.approx(2 ** -bits[5])
    with pytest.raises(cstar.InputError):
        prefix.then("she")
    assert prefix.log_probability == pytest.approx(-bits[:3].sum() * math.log(2))


def test_samples_follow_the_grammar_and_the_seed(grammar):
    trees = grammar.sample(4000, seed=1)
    assert trees == grammar.sample(4000, seed=1) != grammar.sample(4000, seed=2)
    assert trees.count(("she", ("ate", "fish"))) / 4000 == pytest.approx(0.054, abs=0.012)
    assert grammar.sample(9, seed=1, form="string") == [tree.leaves() for tree in trees[:9]]
    assert grammar.likeliest(1)[0][1] == pytest.approx(math.log(0.054))
    derivations = grammar.covering(form="derivation")
    used = {rule for tree in derivations for rule in tree.to_nltk().productions()}
    assert len(used) == len(grammar.rules)


def test_nltks_grammars_go_both_ways_with_any_names():
    tree = nltk.Tree.fromstring("(S (PRP$ my) (, ,) (S (PRP$ 'x\")))")
    theirs = nltk.induce_pcfg(nltk.Nonterminal("S"), tree.productions())
    grammar = cstar.Grammar.from_nltk(theirs)
    assert set(grammar.to_nltk().productions()) == set(theirs.productions())
    assert set(cstar.Grammar.from_text(str(grammar)).rules) == set(grammar.rules)
    assert cstar.Grammar.from_nltk(nltk.CFG.fromstring("S -> 'a' | 'b'")).check().mass == 2


@pytest.mark.parametrize("name", ["g.pcfg", "g.pcfg.gz"])
def test_files_and_pickles_keep_a_grammar(grammar, tmp_path, name):
    grammar.write(tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert cstar.Grammar.read(tmp_path / name).compare(grammar)
    for original in [grammar, grammar.normalize(), grammar.to_automaton()]:
        copy = pickle.loads(pickle.dumps(original))
        assert type(copy) is type(original) and copy.sample(20) == original.sample(20)


def test_pickles_of_the_first_release_open():
    stored = Path(__file__).with_name("fixtures") / "pickle-1.txt"
    read, made, automaton, tree = pickle.loads(stored.read_bytes())
    assert read.weight(["a", "a"]) == made.weight(["a", "a"]) == automaton.weight(tree) == 0.1875
    assert tree.label == "S"


def test_checks_and_comparisons():
    doubled = cstar.Grammar.from_text("S -> 'a' S [0.5] | 'a' [1]\nU -> 'u' [1]")
    check = doubled.check()
    assert (check.mass, check.expected_length, check.entropy) == pytest.approx((2, 2, 2))
    assert check.useless_rules == ["U -> 'u'"]
    comparison = doubled.compare(doubled.normalize())
    assert not comparison and (comparison.example, comparison.left, comparison.right) == (
        "a",
        1,
        0.5,
    )
    assert doubled.learnability().verdict == "yes"
    counts = cstar.Grammar.from_text("S -> 'a' [3] | 'b' [1]", per_left_side=True)
    assert counts.weight("a") == 0.75
    assert counts.export("lark") != counts.export("gbnf") and "::=" in counts.export("ebnf")


def test_grammars_trees_and_automata_draw_themselves_with_text_as_text():
    grammar = cstar.Grammar.from_text("S -> '<b>' '&' [1]")
    for thing in [grammar, grammar.sample()[0], grammar.to_automaton()]:
        assert "<b>" in "".join(xml.fromstring(thing._repr_svg_()).itertext())


def test_files_of_trees_and_strings(tmp_path):
    path = tmp_path / "t.mrg.gz"
    path.write_bytes(
        gzip.compress("( (S (NP (DT a) (NN café)) (VP (VBD ran))) )\t3\n".encode("utf-16"))
    )
    [(tree, count)] = cstar.read_weighted_trees(path, tags=True)
    assert (tree.skeleton(), count) == ((("DT", "NN"), "VBD"), 3)
    with pytest.warns(cstar.CstarWarning, match="weights are dropped"):
        assert cstar.read_trees(path)[0].leaves() == ["a", "café", "ran"]
    path.write_text("# note\r\na b\r\n\r\n#tag c\r\n")
    assert cstar.read_strings(path) == [["a", "b"], ["#tag", "c"]]
    with pytest.raises(cstar.ReadError, match="t.mrg.gz: line 2") as raised:
        cstar.Grammar.read(path)
    assert pickle.loads(pickle.dumps(raised.value)).line == 2
    with pytest.raises(FileNotFoundError):
        cstar.read_trees(tmp_path / "absent")
