"""The readers of files, and the matrix of one generation."""

import pickle

import numpy as np
import pandas as pd
import pytest

import mutopt


@pytest.mark.parametrize(
    ("read", "flag", "text"),
    [
        (mutopt.read_distribution, "--distribution", "Weights\r\n\r\nP(k);Flips\r\n70%;1\r\n30,0%;2\r\n"),
        (mutopt.read_policy, "--policy", "| state | mutation |\n|--|--|\n| 0 | flip:3 |\n| 1 | sbm |\n| 2 | rls |"),
    ],
)
def test_a_file_is_read_as_the_command_reads_it(command, tmp_path, read, flag, text):
    (path := tmp_path / "file.txt").write_bytes(text.encode("utf-16"))
    file, printed = read(path), command.columns(f"evaluate --n 3 --lambda 2 {flag} {path} --ratio")
    path.unlink()
    assert mutopt.evaluate(3, 2, pickle.loads(pickle.dumps(file)), ratio=True).to_frame().to_dict("list") == printed


def test_a_fitness_file_is_a_problem(command, tmp_path):
    (path := tmp_path / "f.csv").write_text("f(x)\tones\n5\t3\n2\t0\n1/2\t1\n1\t2\n")
    assert mutopt.read_fitness(str(path)).tolist() == [2, 0.5, 1, 5]
    printed = command.columns(f"evaluate --fitness {path} --lambda 1 --operator sbm")
    assert [mutopt.runtime(3, 1, "sbm", problem=mutopt.read_fitness(path))] == printed["expectation"]


@pytest.mark.parametrize(
    ("find", "read"), [(mutopt.solve, mutopt.read_distribution), (mutopt.policy, mutopt.read_policy)]
)
def test_the_frame_of_a_sweep_is_read_back_exactly(find, read):
    grid = {"problem": ["onemax", "jump:2"], "n": [6, 9], "lambda_": [1, 30], "progress": False}
    frame = mutopt.sweep(find, **grid)
    for operator in read(frame), frame:
        assert mutopt.sweep(mutopt.evaluate, operator=operator, ratio=True, **grid)["ratio"].tolist() == [1] * 8


def test_a_frame_gets_the_commands_warnings():
    with pytest.warns(RuntimeWarning, match="the table: the weights sum to 4"):
        assert mutopt.runtime(3, 1, pd.DataFrame({"k": [1, 2], "weight": [3, 1]})) == mutopt.runtime(3, 1, [0, 3, 1])


@pytest.mark.parametrize("read", [mutopt.read_distribution, mutopt.read_policy, mutopt.read_fitness])
def test_a_bad_source_is_refused_with_its_cause(tmp_path, read):
    (path := tmp_path / "bad.csv").write_text("0,1\n1,2\n2.5,1\n")
    with pytest.raises(ValueError, match=r"bad.csv, line 3: .*not a whole number"):
        read(path)
    with pytest.raises(FileNotFoundError, match="no such file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(TypeError, match="a path or a table"):
        read([0.5, 0.5])


@pytest.mark.parametrize("problem", ["onemax", "jump:3", "leadingones"])
@pytest.mark.parametrize("operator", ["sbm:2/n", "dynamic-flip", lambda level: 1 + level % 3 if level < 9 else "sbm"])
def test_the_matrix_of_a_generation_gives_the_runtime(problem, operator):
    matrix = mutopt.transition_matrix(12, 5, operator, problem=problem, start=0)
    assert matrix.sum(axis=1)[~np.isnan(matrix[:, 0])] == pytest.approx(1, abs=1e-14)
    assert not np.signbit(np.nan_to_num(matrix)).any()
    assert matrix[12, 12] == 1
    times = np.linalg.solve(np.eye(12) - np.nan_to_num(matrix[:12, :12]), np.ones(12))
    assert times[0] == pytest.approx(mutopt.runtime(12, 5, operator, problem=problem, start=0), rel=1e-10)


def test_too_large_a_matrix_is_refused():
    with pytest.raises(ValueError, match="limit of 10,000"):
        mutopt.transition_matrix(10_001, 1, "rls")
