"""`mutopt simulate --ioh`, as iohinspector reads it."""

import csv
import io
import math
import subprocess
import warnings

import ioh
import iohinspector
import polars as pl
import pytest

RUNS = 1000


def mutopt(line, *more):
    command = ["mutopt", *line.split(), *map(str, more), "--format", "csv"]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8", timeout=300).stdout
    return list(csv.DictReader(io.StringIO(output)))


def load(folder):
    manager = iohinspector.DataManager()
    with warnings.catch_warnings():
        # It only warns of a file that it cannot read.
        warnings.simplefilter("error", UserWarning)
        manager.add_folder(str(folder))
    return manager


@pytest.mark.parametrize("lambda_", [1, 5])
@pytest.mark.parametrize(
    "question",
    [
        "--n 20 --operator sbm",
        "--n 15 --operator fast:1.5 --problem leadingones",
        "--n 12 --operator pow:1.5 --problem ruggedness:2",
        "--n 10 --operator sbm:2/n --problem jump:2 --start 3",
    ],
)
def test_the_fixed_target_curve_agrees_with_profile(tmp_path, question, lambda_):
    flags = f"{question} --lambda {lambda_}"
    mutopt(f"simulate {flags} --runs {RUNS} --seed 1 --ioh", tmp_path)
    exact = {float(row["target"]): float(row["expectation"]) for row in mutopt(f"profile {flags} --by target")}
    data = load(tmp_path).load(monotonic=False)
    hits = iohinspector.turbo_align(data, list(exact), x_col="raw_y", y_col="evaluations", maximization=True)

    compared = 0
    for target, expectation in exact.items():
        evaluations = hits.filter(pl.col("raw_y") == target)["evaluations"].cast(pl.Float64)
        assert evaluations.count() == RUNS
        generations = ((evaluations - 1) / lambda_).ceil()
        # Where nearly every run starts at the target, the mean is far from normal.
        if (generations > 0).sum() < 100:
            continue
        compared += 1
        assert abs(generations.mean() - expectation) < 4 * generations.std() / math.sqrt(RUNS)
        slack = 4 * evaluations.std() / math.sqrt(RUNS)
        assert 2 + lambda_ * (expectation - 1) - slack < evaluations.mean() < 1 + lambda_ * expectation + slack
    assert compared > 5


def test_its_own_running_times_agree_with_profile_and_with_the_printed_mean(tmp_path):
    flags = "--n 49 --lambda 1 --operator rls --problem leadingones --start 0"
    [printed] = mutopt(f"simulate {flags} --runs 300 --ioh", tmp_path)
    data = load(tmp_path).load(include_meta_data=True)
    curve = iohinspector.metrics.aggregate_running_time(data, scale_f_log=False, maximization=True)
    exact = mutopt(f"profile {flags} --by target")

    assert list(curve["raw_y"]) == [float(row["target"]) for row in exact]
    assert (curve["success_ratio"] == 1).all()
    for mean, deviation, row in zip(curve["mean"], curve["std"], exact):
        assert abs(mean - 1 - float(row["expectation"])) <= 4 * deviation / math.sqrt(300)
    assert curve["mean"].iloc[-1] == pytest.approx(1 + float(printed["mean"]), rel=1e-12)


@pytest.mark.parametrize("problem", ["onemax", "leadingones", "ruggedness:1", "ruggedness:2", "ruggedness:3"])
def test_the_function_of_that_id_gives_each_best_string_its_fitness(tmp_path, problem):
    mutopt(f"simulate --n 17 --lambda 3 --operator pow:1.5 --problem {problem} --target 8 --runs 50 --ioh", tmp_path)
    [data_set] = load(tmp_path).data_sets
    function = ioh.get_problem(data_set.function.id, 1, 17, ioh.ProblemClass.PBO)
    assert function.meta_data.name == data_set.function.name
    best = [run.best for run in data_set.scenarios[0].runs]
    assert len(best) == 50
    assert [function(solution.x) for solution in best] == [solution.y for solution in best]


def test_several_calls_give_one_folder_that_compares_them(tmp_path):
    for flags in [
        "--n 10 --lambda 1 --operator rls",
        f"--n 10 --lambda 1 --operator rls --seed {2**64 - 1}",
        "--n 12 --lambda 1 --operator rls",
        "--n 10 --lambda 4 --operator rls",
        "--n 10 --lambda 1 --operator sbm",
        "--n 10 --lambda 1 --operator sbm --problem plateau:2",
        "--n 65535 --lambda 1 --operator rls --start n",
    ]:
        mutopt(f"simulate {flags} --runs 5 --ioh", tmp_path)
    data = load(tmp_path).load(monotonic=False, include_meta_data=True)
    groups = data.group_by("function_id", "dimension", "algorithm_name", "lambda").agg(pl.col("data_id").n_unique())
    assert set(groups.rows()) == {
        (1, 10, "(1+1) EA, rls", 1, 10),
        (1, 12, "(1+1) EA, rls", 1, 5),
        (1, 10, "(1+4) EA, rls", 4, 5),
        (1, 10, "(1+1) EA, sbm", 1, 5),
        (20002, 10, "(1+1) EA, sbm", 1, 5),
        (1, 65535, "(1+1) EA, rls, from level n", 1, 5),
    }


def test_any_fitness_and_any_file_name_come_back_as_they_were(tmp_path):
    fitness = [-1e300, -2.5, 1e-300, 0.1 + 0.2, 7.0, 1e22]
    table, weights = tmp_path / "fitness.csv", tmp_path / 'λ "1+1" \\.csv'
    table.write_text("ones,fitness\n" + "".join(f"{ones},{value!r}\n" for ones, value in enumerate(fitness)))
    weights.write_text("k,probability\n1,1\n")
    folder = tmp_path / "runs"
    mutopt("simulate --n 5 --lambda 1 --start 0 --runs 1 --fitness", table, "--distribution", weights, "--ioh", folder)
    manager = load(folder)
    assert manager.load(monotonic=False)["raw_y"].to_list() == fitness
    assert manager.overview["best_y"].to_list() == [1e22]
    assert manager.overview["algorithm_name"].to_list() == [f"(1+1) EA, {weights}, from level 0"]
