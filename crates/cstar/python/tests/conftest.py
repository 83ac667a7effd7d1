import cstar
import pytest
from targets import AMBIGUOUS


@pytest.fixture(scope="session")
def grammar():
    return cstar.Grammar.from_text(AMBIGUOUS)
