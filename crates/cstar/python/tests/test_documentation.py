import doctest
import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import cstar
import pytest

PACKAGE = Path(__file__).parents[1]
ROOT = PACKAGE.parents[2]


def test_the_docstrings_examples_hold():
    names = [module.name for module in pkgutil.iter_modules(cstar.__path__, "cstar.")]
    results = [doctest.testmod(importlib.import_module(name)) for name in ["cstar", *names]]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) >= 10


def test_all_that_is_public_has_a_docstring():
    for name in set(cstar.__all__) - {"TreeLike"}:
        thing = getattr(cstar, name)
        assert thing.__doc__, name
        for member in vars(thing) if inspect.isclass(thing) else ():
            value = getattr(thing, member)
            assert member.startswith("_") or not callable(value) or value.__doc__, member


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", ROOT / "docs/python.md", PACKAGE / "README.md"]
)
def test_the_manuals_programs_run(page, tmp_path):
    blocks = re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)
    assert blocks
    subprocess.run([sys.executable, "-c", "\n".join(blocks)], check=True, cwd=tmp_path)


@pytest.mark.parametrize(
    "name, expected",
    [
        ("from_a_function", r"passed its tests.*\(S \(N\d x \* \(N\d x\)\) \+"),
        ("json_grammar", r'"null".*precision 1\.0'),
        ("train_a_parser", r"labelled F1 0\.9|labelled F1 1\.0"),
    ],
)
def test_the_examples_run(name, expected):
    command = [sys.executable, "-W", "error::UserWarning", PACKAGE / "examples" / f"{name}.py"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0 and re.search(expected, run.stdout, re.S), run.stdout + run.stderr
