import csv
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mutopt

FIXTURES = Path(__file__).parents[2] / "dataset/tests"
TABLES = ["summary", "optimal", "refined", "distributions", "runs", "traces", "timings"]
PARSERS = {"i": int, "f": float, "b": lambda text: text == "true", "U": str}


def assert_holds_the_files(dataset, folder):
    for name in TABLES:
        table, path = getattr(dataset, name), folder / f"{name}.csv"
        header, *rows = csv.reader(path.read_text().splitlines()) if path.exists() else [table.dtype.names]
        assert table.dtype.names == tuple(header)
        for index, column in enumerate(header):
            np.testing.assert_array_equal(
                table[column], [PARSERS[table[column].dtype.kind](row[index]) for row in rows]
            )
    assert dataset.manifest["campaign"] == json.loads((folder / "manifest.json").read_text())["campaign"]


def test_a_campaign_loads_exactly(campaign):
    dataset = mutopt.load_dataset(campaign)
    assert_holds_the_files(dataset, campaign / "dataset")
    assert dataset == mutopt.load_dataset(str(campaign / "dataset")) == pickle.loads(pickle.dumps(dataset))
    assert b"mutopt._" not in pickle.dumps(dataset)
    assert pd.DataFrame(dataset.runs).groupby(["n", "lambda"]).size().tolist() == [4] * 4


@pytest.mark.parametrize("name", ["format-1", "format-1-refined", "format-2"])
def test_every_format_loads(name):
    assert_holds_the_files(mutopt.load_dataset(FIXTURES / name), FIXTURES / name)


def test_a_cell_is_a_solution(campaign):
    dataset = mutopt.load_dataset(campaign)
    assert dataset.solution(5, 8).probabilities == pytest.approx(mutopt.solve(5, 8).probabilities, abs=1e-4)
    with pytest.raises(ValueError, match="no result for n = 4, λ = 8"):
        dataset.solution(4, 8)


def test_a_missing_or_damaged_dataset_is_refused(campaign, tmp_path):
    with pytest.raises(FileNotFoundError, match="there is no dataset in"):
        mutopt.load_dataset(tmp_path)
    shutil.copytree(campaign / "dataset", tmp_path / "dataset")
    (tmp_path / "dataset/runs.csv").write_text("")
    with pytest.raises(ValueError, match="runs.csv is damaged"):
        mutopt.load_dataset(tmp_path)
    shutil.copy(campaign / "dataset/runs.csv", tmp_path / "dataset")
    (tmp_path / "dataset/timings.csv").write_text("n,lambda,run,seconds,worker\n3,1,0,soon,w\n")
    with pytest.raises(ValueError, match="line 2 has a bad value for seconds"):
        mutopt.load_dataset(tmp_path)
