"""For each line of standard input, prints NLTK's best-parse probability and its seconds."""

import sys
import time
from pathlib import Path

import nltk


def main(grammar_path: str) -> None:
    grammar = nltk.PCFG.fromstring(Path(grammar_path).read_text(encoding="utf-8"))
    parser = nltk.ViterbiParser(grammar)
    # Recent versions give up on a parse after a few seconds, unless told not to.
    if hasattr(parser, "_max_time"):
        parser = nltk.ViterbiParser(grammar, max_time=None)
    for line in sys.stdin:
        started = time.perf_counter()
        best = next(parser.parse(line.split()))
        print(best.prob(), time.perf_counter() - started)


if __name__ == "__main__":
    main(sys.argv[1])
