"""Each function gives what its command prints, bit for bit."""

import json

import numpy as np
import pytest

import mutopt

QUESTIONS = [
    {},
    {"problem": "leadingones", "start": 3, "target": "0.9n"},
    {"problem": "jump:3", "start": "n-5"},
    {"problem": "ruggedness:2"},
]
questions = pytest.mark.parametrize("question", QUESTIONS, ids=str)


def flags(keywords):
    return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in keywords.items())


def support(probabilities):
    return {k: probabilities[k] for k in probabilities.nonzero()[0]}


@pytest.mark.parametrize(("n", "question"), [*((20, question) for question in QUESTIONS), (1500, {})], ids=str)
def test_solve(command, n, question):
    printed = command.columns(f"solve --n {n} --lambda 8 {flags(question)}")
    best = mutopt.solve(n, 8, **question)
    assert len(best.probabilities) == n + 1
    assert support(best.probabilities) == dict(zip(printed["k"], printed["probability"]))
    assert [best.expectation, best.kkt_gap, best.flat] == [
        printed[name][0] for name in ("expectation", "kkt_gap", "flat")
    ]
    assert best.minima.min() == pytest.approx(best.expectation, rel=1e-12)
    for operator in best, best.probabilities, support(best.probabilities):
        assert mutopt.runtime(n, 8, operator, **question) == best.expectation


@pytest.mark.parametrize("family", ["sbm-shift", "fast"])
def test_solve_a_family(command, family):
    printed = command.columns(f"solve --n 30 --lambda 16 --family {family}")
    best = mutopt.solve(30, 16, family=family)
    assert [[best.expectation], [best.parameter], [best.operator]] == list(printed.values())[2:]
    assert mutopt.runtime(30, 16, best) == mutopt.runtime(30, 16, best.probabilities) == best.expectation


@questions
@pytest.mark.parametrize("operator", ["rls", "fast:1.5", "dynamic-flip"])
def test_runtime_and_evaluate(command, question, operator):
    spread = "--stddev --budget 200 --quantile 0.5,0.9"
    printed = command.columns(f"evaluate --n 20 --lambda 4 --operator {operator} {spread} {flags(question)}")
    found = mutopt.evaluate(20, 4, operator, stddev=True, budget=200, quantile=[0.5, 0.9], **question)
    values = [found.expectation, found.evaluations, found.stddev, found.success, *found.quantiles.values()]
    assert values == [column[0] for column in printed.values()][3:]
    assert mutopt.runtime(20, 4, operator, **question) == found.expectation


@pytest.mark.parametrize("threads", [1, 3])
def test_a_long_runtime(command, threads):
    printed = command.columns("evaluate --n 3000 --lambda 4 --operator fast:1.5")
    assert [mutopt.runtime(3000, 4, "fast:1.5", threads=threads)] == printed["expectation"]


def test_fitness_values(command):
    fitness = [0.5, 3, -1, 2, 2, 7.25]
    text = "ones,fitness\n" + "".join(f"{ones},{value}\n" for ones, value in enumerate(fitness))
    printed = command.columns("evaluate --n 5 --lambda 2 --operator sbm --fitness - --target 2.5", input=text)
    assert [mutopt.runtime(5, 2, "sbm", problem=fitness, target=2.5)] == printed["expectation"]


@questions
@pytest.mark.parametrize("control", [{}, {"strengths": "1,3,4"}, {"control": "distribution"}], ids=str)
def test_policy_of_strengths(command, question, control):
    printed = command.columns(f"policy --n 20 --lambda 50 {flags(question | control)}")
    best = mutopt.policy(20, 50, **question, **control)
    rows = [
        (best.expectation, level, best.remaining[level], k, probability)
        for level in best.choices
        for k, probability in support(best.probabilities(level)).items()
    ]
    assert rows == list(zip(*list(printed.values())[2:]))
    assert mutopt.runtime(20, 50, best, **question) == best.expectation
    assert best.rates == {}


@pytest.mark.parametrize("greedy", [False, True])
def test_policy_of_rates(command, greedy):
    printed = command.columns(f"policy --n 20 --lambda 8 --control sbm-shift --min-rate 1/n^2 {'--greedy' * greedy}")
    best = mutopt.policy(20, 8, control="sbm-shift", min_rate="1/n^2", greedy=greedy)
    assert best.rates == dict(zip(printed["level"], printed["rate"]))
    assert best.choices == dict(zip(printed["level"], printed["operator"]))
    assert mutopt.runtime(20, 8, best) == best.expectation == printed["expectation"][0]


def test_a_function_is_a_policy_file(command):
    def choose(level):
        asked.append(level)
        return "sbm:2/n" if level < 8 else 1

    asked, text = [], "level,operator\n" + "".join(f"{i},{'sbm:2/n' if i < 8 else 'flip:1'}\n" for i in range(12))
    printed = command.columns("evaluate --n 12 --lambda 3 --start 5 --target 10 --policy -", input=text)
    assert [mutopt.runtime(12, 3, choose, start=5, target=10)] == printed["expectation"]
    assert asked == [5, 6, 7, 8, 9]


@questions
@pytest.mark.parametrize("curve", [{"by": "target"}, {"by": "budget"}, {"by": "budget", "budget": 30}], ids=str)
def test_profile(command, question, curve):
    printed = command.columns(f"profile --n 20 --lambda 4 --operator sbm {flags(question | curve)}")
    found = mutopt.profile(20, 4, "sbm", **question, **curve)
    for name in list(printed)[3:]:
        assert getattr(found, name).tolist() == printed[name]


@questions
def test_simulate(command, question):
    printed = command.columns(f"simulate --n 12 --lambda 4 --operator fast:1.5 --runs 50 --seed 9 {flags(question)}")
    sample = mutopt.simulate(12, 4, "fast:1.5", runs=50, seed=9, **question)
    for name in "runs", "mean", "standard_error", "expectation":
        assert [getattr(sample, name)] == printed[name]


def test_simulate_writes_the_same_files(command, tmp_path):
    command.run("simulate --n 12 --lambda 4 --operator sbm --runs 20 --ioh theirs", cwd=tmp_path)
    mutopt.simulate(12, 4, "sbm", runs=20, ioh=tmp_path / "ours")
    ours, theirs = (
        {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
        for folder in (tmp_path / "ours", tmp_path / "theirs")
    )
    assert len(ours) >= 2
    assert ours == theirs


def test_simulate_keeps_operators_without_names_apart(tmp_path):
    for operator in {1: 1, 2: 1}, {1: 1, 2: 2}, lambda level: 1, lambda level: 1 + (level < 3):
        mutopt.simulate(12, 4, operator, runs=2, ioh=tmp_path)
    assert len({json.loads(path.read_text())["algorithm"]["name"] for path in tmp_path.rglob("*.json")}) == 4
    with pytest.raises(OSError, match="cannot use .* as the folder"):
        mutopt.simulate(12, 4, "rls", ioh=next(tmp_path.rglob("*.json")))


@questions
def test_gradient_against_differences(question):
    probabilities = np.full(13, 1 / 13)
    slopes = mutopt.gradient(12, 4, probabilities, **question)
    for k in range(13):
        step = 1e-6 * (np.eye(13)[k] - np.eye(13)[0])
        up, down = (mutopt.runtime(12, 4, probabilities + sign * step, **question) for sign in (1, -1))
        assert slopes[k] == pytest.approx((up - down) / 2e-6, rel=1e-6, abs=1e-6)


def test_starts_that_disagree(command):
    best = mutopt.solve(40, 4096, problem="ruggedness:2")
    count = f"{best.agreeing_starts} of {len(best.minima)}"
    assert count in repr(best)
    assert (
        f"starts disagreed: {count} reached" in command.run("solve --n 40 --lambda 4096 --problem ruggedness:2").stdout
    )
