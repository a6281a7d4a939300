"""The examples of the docstrings, of the manual and of python/examples run, and give what they show."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mutopt

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def beside_a_campaign(campaign, monkeypatch):
    monkeypatch.chdir(campaign.parent)


@pytest.mark.parametrize("name", ["mutopt", *(name for name in mutopt.__all__ if name != "__version__")])
def test_docstrings(name):
    documented = getattr(mutopt, name, mutopt)
    finder, runner = doctest.DocTestFinder(recurse=False), doctest.DocTestRunner()
    methods = [getattr(documented, name) for name in dir(documented) if name[0] != "_" and isinstance(documented, type)]
    for item in documented, *filter(callable, methods):
        assert item.__doc__
        for test in finder.find(item, name, module=False, globs=vars(mutopt) | {"np": np}):
            assert runner.run(test).failed == 0
    assert runner.tries > 0 or isinstance(documented, type)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual(page):
    blocks, names, runner = (
        re.findall(r"```(python|pycon)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL),
        {},
        doctest.DocTestRunner(),
    )
    assert blocks
    for language, code in blocks:
        if language == "python":
            exec(code, names)  # noqa: S102
        else:
            test = doctest.DocTestParser().get_doctest(code, names, page, page, 0)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs


def numbers(example):
    done = subprocess.run([sys.executable, ROOT / "python/examples" / example], stdout=subprocess.PIPE, check=True)
    return [float(number) for number in re.findall(rb"\d+\.\d+", done.stdout)]


def test_deap():
    optimal, exact_optimal, standard, exact_standard = numbers("deap_onemax.py")
    for mean, exact, operator in (optimal, exact_optimal, mutopt.solve(30, 8)), (standard, exact_standard, "sbm"):
        assert abs(mean - exact) < 3 * mutopt.evaluate(30, 8, operator, stddev=True).stddev / np.sqrt(200)
    assert optimal < standard


def test_scoring_a_policy():
    # With one offspring, half of the runs visit each level, and wait there for the first zero to be flipped alone.
    def wait(level, k):
        improves = k / 50 * np.prod([(50 - k - i) / (49 - i) for i in range(level)])
        return 0.5 / improves if improves > 0 else np.inf

    optimal, learned, _ = numbers("score_policy.py")
    assert optimal == round(sum(min(wait(level, 2**i) for i in range(5)) for level in range(50)), 2)
    assert learned == round(sum(wait(level, 2 ** max(4 - level // 6, 0)) for level in range(50)), 2)
