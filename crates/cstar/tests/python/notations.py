"""Prints 1 or 0 for each text, as another tool reads a grammar: notations.py FORMAT GRAMMAR TEXTS

Lark, ANTLR and llguidance read their own notations. EBNF is put into Lark's by the rules of
section 6 of the XML specification.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path


def with_lark(grammar, **options):
    import lark

    parser = lark.Lark(grammar, **options)

    def accepts(text):
        try:
            parser.parse(text)
        except lark.UnexpectedInput:
            return False
        return True

    return accepts


def with_ebnf(grammar):
    number = "#x[0-9A-Fa-f]+"

    def code(written):
        return int(written[2:], 16) if len(written) > 1 else ord(written)

    def pattern(first, last):
        return f"[\\\\U{code(first):08x}-\\\\U{code(last or first):08x}]"

    def one_of(ranges):
        return "/" + "|".join(pattern(*each) for each in ranges).replace("\\\\", "\\x5c") + "/"

    def translate(token):
        if token[0] in "'\"":
            return "(" + " ".join(one_of([(each, "")]) for each in token[1:-1]) + ")"
        if token[0] == "[":
            assert token[1] != "^"
            return one_of(re.findall(f"({number}|.)(?:-({number}|.))?", token[1:-1]))
        if token[0] == "#":
            return one_of([(token, "")])
        return f"r{names.setdefault(token, len(names))}" if token[0].isalpha() else token

    names = {}
    rules = ["start: r0"]
    token = rf"\"[^\"]*\"|'[^']*'|\[[^\]]+\]|{number}|[A-Za-z]\w*|[()|?*+]"
    for rule in re.split(r"\n(?=\w+ ::=)", grammar):
        name, body = rule.split(" ::= ", 1)
        assert not re.sub(token, "", body).strip(), rule
        rules.append(translate(name) + ": " + " ".join(map(translate, re.findall(token, body))))
    return with_lark("\n".join(rules))


def with_gbnf(grammar):
    import llguidance

    class Bytes:
        eos_token_id = 256
        bos_token_id = None
        tokens = (*(bytes([each]) for each in range(256)), b"<end>")
        special_token_ids = (256,)

        def __call__(self, text):
            return list(text if isinstance(text, bytes) else text.encode())

    tokenizer = llguidance.LLTokenizer(llguidance.TokenizerWrapper(Bytes()))
    compiled = llguidance.grammar_from("gbnf", grammar)

    def accepts(text):
        matcher = llguidance.LLMatcher(tokenizer, compiled, log_level=0)
        assert not matcher.is_error(), matcher.get_error()
        return matcher.consume_tokens(list(text.encode())) and matcher.is_accepting()

    return accepts


def with_gbnf_without_lexer(grammar):
    """GBNF has no tokens, but llguidance makes some and takes the longest. Lark tries them all."""
    from llguidance.gbnf_to_lark import gbnf_to_lark

    rules = gbnf_to_lark(grammar).removeprefix("%llguidance {}")
    return with_lark(rules, lexer="dynamic_complete")


def with_antlr(grammar):
    import antlr4

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "Grammar.g4").write_text(grammar)
        command = ["antlr4", "-Werror", "-Dlanguage=Python3", "Grammar.g4"]
        subprocess.run(command, cwd=folder, check=True)
        sys.path.append(folder)
        from GrammarLexer import GrammarLexer
        from GrammarParser import GrammarParser

    def accepts(text):
        parser = GrammarParser(antlr4.CommonTokenStream(GrammarLexer(antlr4.InputStream(text))))
        parser.removeErrorListeners()
        parser.start()
        return parser.getNumberOfSyntaxErrors() == 0

    return accepts


notation, grammar_file, texts_file = sys.argv[1:]
accepts = globals()[f"with_{notation}"](Path(grammar_file).read_text())
for line in Path(texts_file).read_text().split("\n")[:-1]:
    print(int(accepts(json.loads(line))))
