"""Learns the grammar of `json.loads` from a few texts, and fuzzes the parser with it."""

import json

import cstar

EXAMPLES = [
    "null",
    "-12.5",
    "[0, 10, 305, -4e3]",
    "[true, false, [null], 0.07, []]",
    '{"id": 42, "tags": ["red", "green"]}',
    r'{"name": "say \"hi\"\n", "size": 6.02E-23}',
    '{ "inner" : { "list": [ {}, [1] ] }, "ok": true }',
    r'["caf\u00e9", ""]',
]

result = cstar.learn_text(json.loads, EXAMPLES, rejects=json.JSONDecodeError)
print(result.grammar.export("ebnf"))
print(f"precision {result.precision}, from {result.membership_queries} queries")
for text in result.grammar.sample(5, seed=1, form="text"):
    print(repr(text), "is", json.loads(text))
