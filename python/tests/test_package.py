"""The package among other tools: introspection, NumPy's flags, a cap on memory, and the wheel's notices."""

import inspect
import os
import re
import subprocess
import sys
import typing
from importlib.resources import files

import numpy as np
import pytest

import mutopt
import mutopt.typing


@pytest.mark.parametrize("name", [name for name in mutopt.__all__ if name not in ("__version__", "runtime")])
def test_source_and_hints_are_there_at_run_time(name):
    item = getattr(mutopt, name)
    assert re.search(rf"^(def|class) {name}\b", inspect.getsource(item), re.MULTILINE)
    methods = [method for name, method in inspect.getmembers(item, inspect.isfunction) if name[0] != "_"]
    for annotated in item, *methods:
        assert set(inspect.signature(annotated).parameters) - {"self"} <= set(typing.get_type_hints(annotated))


def test_hints_are_the_public_types():
    hints = typing.get_type_hints(mutopt.gradient)
    assert [hints["operator"], hints["return"]] == [mutopt.typing.Operator | None, np.typing.NDArray[np.float64]]


def test_runtime_has_the_parameters_of_its_siblings():
    own, sibling = (inspect.signature(function).parameters.values() for function in (mutopt.runtime, mutopt.gradient))
    assert list(own) == [parameter.replace(annotation=parameter.empty) for parameter in sibling]


@pytest.mark.parametrize("problem", ["onemax", "leadingones", "jump:3"])
@pytest.mark.parametrize("operator", ["sbm", "flip:2", "fast:1.5"])
def test_a_call_leaves_no_floating_point_flag(problem, operator):
    sizes = [10, 50, 1500]
    for function in mutopt.runtime, lambda *arguments, **question: mutopt.evaluate(*arguments, **question).expectation:
        with np.errstate(all="raise"):
            found = np.vectorize(function)(sizes, 8, operator, problem=problem)
        assert found.tolist() == [function(n, 8, operator, problem=problem) for n in sizes]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
@pytest.mark.parametrize(
    ("call", "outcome"),
    [
        ("held = np.empty(10**9, 'u1'); runtime(10_000, 1, lambda _: np.ones(10_001))", "MemoryError: a policy with"),
        ("runtime(5, 1, np.zeros(150_000_000))", "ValueError: the operator has 150000000 values"),
        ("runtime(5, 1, 1, problem=np.zeros(150_000_000))", "ValueError: the problem has 150000000 values"),
        ("solve(5, 1).draw(np.random.default_rng(), 1e10)", "MemoryError"),
        ("print(simulate(5, 1, 'rls', runs=10_000, threads=700).runs)", "10000"),
    ],
)
def test_nothing_aborts_in_two_gigabytes(call, outcome):
    cap = "import resource; resource.setrlimit(resource.RLIMIT_AS, (2**31,) * 2)"
    code = f"{cap}; import numpy as np; from mutopt import *; {call}"
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=False)
    assert done.returncode in (0, 1)
    assert outcome in (done.stdout + done.stderr).splitlines()[-1]


def test_the_wheel_has_the_notices_of_what_it_links():
    notices = files("mutopt").joinpath("THIRD-PARTY-NOTICES").read_text(encoding="utf-8")
    for crate in "pyo3", "numpy", "ring", "rustls-webpki", "subtle", "tonic":
        assert re.search(rf"^{crate} v\S+, LICENSE", notices, re.MULTILINE)
    for words in "Apache License", "Redistribution and use in source and binary forms", "Permission to use, copy":
        assert words in notices
    assert "proptest" not in notices
