"""Learns languages with `cstar learn --text`, and judges each grammar on texts that it did not see.

strings.py CSTAR SEED [FOLDER]

It prints a row for each language of `languages.py`, or else for each in the folder: its name,
precision, distinct samples, recall, false accepts, queries, seconds, rules and ending.
"""

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random

import languages

EXAMPLES = 30
TESTS = 500
SAMPLES = 2000
STOPPED_BY_A_LIMIT = 3


def answers(command: list[str], texts: list[str]) -> list[bool]:
    lines = "".join(json.dumps(text) + "\n" for text in texts)
    done = subprocess.run(command, input=lines, capture_output=True, text=True, check=True)
    weights = done.stdout.split()
    assert len(weights) == len(texts)
    return [weight != "0" for weight in weights]


def read_lines(text: str) -> list[str]:
    return [json.loads(line) for line in text.split("\n") if line]


def near_misses(tests: list[str], parser: list[str]) -> list[str]:
    """The tests with one character changed, where the parser rejects that."""
    random = Random(0)
    characters = sorted(set("".join(tests)))
    changed = []
    for text in filter(None, tests * 2):
        place = random.randrange(len(text))
        changed.append(text[:place] + random.choice(characters) + text[place + 1 :])
    judged = zip(changed, answers(parser, changed), strict=True)
    return [text for text, accepts in judged if not accepts]


def share(values: list[bool]) -> str:
    return f"{sum(values) / len(values):.3f}"


def measure(cstar: str, parser: list[str], examples: list[str], tests: list[str]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        given, grammar, stats = (str(Path(folder, name)) for name in "gpj")
        Path(given).write_text("".join(json.dumps(text) + "\n" for text in examples))
        learn = [cstar, "learn", "--text", given, "--oracle", shlex.join(parser)]
        done = subprocess.run(
            [*learn, "-o", grammar, "--stats", stats], capture_output=True, check=False
        )
        assert done.returncode in (0, STOPPED_BY_A_LIMIT), done.stderr
        sample = [cstar, "sample", "--text", "--grammar", grammar, "-n", str(SAMPLES)]
        samples = sorted(set(read_lines(subprocess.check_output(sample, text=True))))
        score = [cstar, "score", "--text", "--grammar", grammar, "-"]
        run = json.loads(Path(stats).read_text())
        cells = [
            share(answers(parser, samples)),
            len(samples),
            share(answers(score, tests)),
            share(answers(score, near_misses(tests, parser))),
            run["membership_queries"],
            f"{run['seconds']:.1f}",
            run["rules"],
            f"`{run['stop_reason']}`",
        ]
    return " | ".join(map(str, cells))


def main(cstar: str, seed: str, folder: str | None = None) -> None:
    if folder is None:
        for name, (_, generate) in languages.LANGUAGES.items():
            random = Random(int(seed))
            texts = [generate(random) for _ in range(EXAMPLES + TESTS)]
            parser = [sys.executable, languages.__file__, name]
            print(name, "|", measure(cstar, parser, texts[:EXAMPLES], texts[EXAMPLES:]))
        return
    for seeds in sorted(Path(folder).glob("*.seeds.jsonl")):
        name = seeds.name.split(".")[0]
        tests = read_lines(Path(folder, f"{name}.tests.jsonl").read_text())
        parser = [sys.executable, str(Path(folder, "parsers.py")), name]
        print(name, "|", measure(cstar, parser, read_lines(seeds.read_text()), tests))


if __name__ == "__main__":
    main(*sys.argv[1:])
