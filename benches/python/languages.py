"""Small languages, each with a parser and a generator that share no code with cstar.

`languages.py NAME` answers each line, a JSON string, with 1 or 0.
"""

import json
import re
import string
import sys
from collections.abc import Callable
from random import Random


def some(random: Random, characters: str, least: int, most: int) -> str:
    return "".join(random.choices(characters, k=random.randint(least, most)))


def reduces(text: str, rules: list[tuple[str, str]], goal: str) -> bool:
    """Whether rewriting the text by these patterns, for as long as any fits, leaves the goal."""
    while not re.fullmatch(goal, text):
        for pattern, replacement in rules:
            text, count = re.subn(pattern, replacement, text)
            if count:
                break
        else:
            return False
    return True


def is_lisp(text: str) -> bool:
    atom = r'"(?:[^"\\]|\\["\\n])*"|#\\[!-~]|-?[0-9]+|[a-z*+<=][a-z0-9*+<=?!-]*'
    if "\0" in text:
        return False
    lists = [(r"'\0", "\0"), (r"\((?:\0(?: +\0)*)?\)", "\0")]
    return reduces(re.sub(atom, "\0", text), lists, r"\0")


def lisp(random: Random, depth: int = 0) -> str:
    if random.random() < 0.75 - 0.2 * depth:
        items = [lisp(random, depth + 1) for _ in range(random.randint(0, 4))]
        return random.choice(["", "", "", "'"]) + "(" + " ".join(items) + ")"
    pieces = [*string.ascii_letters, *"() ()(;", '\\"', "\\n"]
    name = some(random, string.ascii_lowercase, 1, 5)
    return random.choice(
        [
            name,
            name + random.choice(["?", "!", "-" + name[::-1], "2"]),
            random.choice("*+<="),
            str(random.randint(-20, 300)),
            '"' + "".join(random.choices(pieces, k=random.randint(0, 6))) + '"',
            "#\\" + random.choice("()ax"),
        ]
    )


KEYWORDS = {"begin": "B", "end": "N", "if": "I", "then": "T", "while": "W", "do": "D"}


def is_pascal(text: str) -> bool:
    if not re.fullmatch(r"[a-z0-9 \n:=;+*<()]*", text):
        return False
    text = re.sub(r"[a-z][a-z0-9]*", lambda word: KEYWORDS.get(word[0], "V"), text)
    text = re.sub(r"[ \n]", "", re.sub(r"[0-9]+", "E", text).replace(":=", "A"))
    rules = [
        (r"V(?!A)|E[+*<]E|\(E\)", "E"),
        (r"VAE(?![+*<])|(?:IET|WED)S|BS(?:;S)*N", "S"),
    ]
    return reduces(text, rules, "S")


def variable(random: Random) -> str:
    name = some(random, string.ascii_lowercase, 1, 3)
    return "x" if name in KEYWORDS else name


def term(random: Random, depth: int = 0) -> str:
    if random.random() < 0.4 - 0.1 * depth:
        operator = random.choice([" + ", " * ", " < ", "+"])
        text = term(random, depth + 1) + operator + term(random, depth + 1)
        return random.choice([text, f"({text})"])
    return random.choice([variable(random), str(random.randint(0, 99))])


def pascal(random: Random, depth: int = 0) -> str:
    if random.random() > 0.85 - 0.2 * depth:
        return f"{variable(random)} := {term(random)}"
    if random.random() < 0.6:
        space = random.choice([" ", " ", "\n"])
        body = [pascal(random, depth + 1) for _ in range(random.randint(1, 3))]
        return "begin" + space + (";" + space).join(body) + space + "end"
    head = random.choice(["if {} then ", "while {} do "]).format(term(random))
    return head + pascal(random, depth + 1)


def is_ruby(text: str) -> bool:
    """Three kinds of block share `end`, and comments and strings may have any keyword."""
    text = re.sub(r"'[^'\n]*'|#[^\n]*", lambda m: "1" if m[0][0] == "'" else "", text)
    value = r"(?:[xyz]|[0-9]+)"
    rules = [
        (rf"(?:^|(?<=[\t\n])) *(?:puts {value}|[xyz] = {value})? *\n", "\0\t"),
        (rf" *(?:if {value}|while {value}|def [fg])\n(?:\0\t)* *end\n", "\0\t"),
    ]
    return not re.search("[\0\t]", text) and reduces(text, rules, r"(?:\0\t)+")


def ruby(random: Random, depth: int = 0) -> str:
    text = ""
    for _ in range(random.randint(1, 2)):
        words = " ".join(random.choices(["end", "if", "a", "note", "(", "1"], k=2))
        value = random.choice(["x", "y", "z", str(random.randint(0, 50)), f"'{words}'"])
        if random.random() < 0.6 - 0.2 * depth:
            head = random.choice([f"if {value}", f"while {value}", "def f", "def g"])
            lines = head + "\n" + ruby(random, depth + 1) + "  " * depth + "end"
        else:
            lines = random.choice([f"puts {value}", f"x = {value}", f"# {words}"])
        text += "  " * depth + lines + "\n"
    return text


def is_url(text: str) -> bool:
    label = r"[a-z0-9](?:[a-z0-9-]*[a-z0-9])?"
    part = r"(?:[A-Za-z0-9._~-]|%[0-9A-F]{2})"
    pattern = (
        rf"(?:https?|ftp)://(?:[a-z]+@)?(?:{label}\.)+[a-z]{{2,}}(?::[0-9]{{1,5}})?"
        rf"(?:/{part}*)*(?:\?{part}+={part}*(?:&{part}+={part}*)*)?(?:#{part}*)?"
    )
    return re.fullmatch(pattern, text) is not None


def url(random: Random) -> str:
    def maybe(share: float, text: str) -> str:
        return text if random.random() < share else ""

    def part() -> str:
        pieces = [*string.ascii_letters, *string.ascii_lowercase, *string.digits]
        pieces += [*"._~--", "%20", "%2F", "%C3"]
        return "".join(random.choices(pieces, k=random.randint(1, 6)))

    def label() -> str:
        name = some(random, string.ascii_lowercase, 1, 6)
        return name + maybe(0.2, "-" + name[::-1]) + maybe(0.2, str(random.randrange(30)))

    host = ".".join(label() for _ in range(random.randint(1, 2)))
    pairs = [f"{part()}={maybe(0.9, part())}" for _ in range(random.randint(1, 3))]
    return (
        random.choice(["http", "https", "https", "ftp"])
        + "://"
        + maybe(0.15, some(random, string.ascii_lowercase, 2, 5) + "@")
        + f"{host}.{random.choice(['com', 'org', 'io', 'de', 'example'])}"
        + maybe(0.25, f":{random.choice([80, 443, 8080, 30000])}")
        + "".join("/" + maybe(0.9, part()) for _ in range(random.randint(0, 3)))
        + maybe(0.4, "?" + "&".join(pairs))
        + maybe(0.2, "#" + part())
    )


def is_csv(text: str) -> bool:
    cell = r'(?:"(?:[^"]|"")*"|[^",\n]*)'
    return re.fullmatch(rf"(?:{cell},{cell},{cell}\n)+", text) is not None


def csv(random: Random) -> str:
    def cell() -> str:
        quoted = some(random, 'abc ,\n"', 0, 5).replace('"', '""')
        plain = some(random, string.ascii_letters + " .", 0, 6)
        return random.choice([f'"{quoted}"', plain, str(random.randrange(1000))])

    return "".join(f"{cell()},{cell()},{cell()}\n" for _ in range(random.randint(1, 3)))


LANGUAGES: dict[str, tuple[Callable[[str], bool], Callable[[Random], str]]] = {
    "lisp": (is_lisp, lisp),
    "pascal": (is_pascal, pascal),
    "ruby": (is_ruby, ruby),
    "url": (is_url, url),
    "csv": (is_csv, csv),
}

if __name__ == "__main__":
    accepts, _ = LANGUAGES[sys.argv[1]]
    for line in sys.stdin:
        print(int(accepts(json.loads(line))), flush=True)
