"""Figures, progress bars, a real Jupyter kernel, and life without the extras."""

import io
import subprocess
import sys

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import mutopt


@pytest.fixture(autouse=True)
def no_figure_stays_open():
    yield
    plt.close("all")


def test_each_figure_shows_its_results_numbers(campaign):
    best, policy = mutopt.solve(16, 8), mutopt.policy(9, 2, control="sbm")
    by_target, by_budget = (mutopt.profile(9, 2, "sbm", by=by, unit="evaluations") for by in ("target", "budget"))
    for ax, x, y in [
        (best.plot(), [1, 6, 14, 16], best.probabilities[[1, 6, 14, 16]]),
        (by_target.plot(), range(10), 1 + 2 * by_target.expectation),
        (by_budget.plot(y="success"), 1 + 2 * by_budget.generations, by_budget.success),
        (mutopt.load_dataset(campaign).plot(), [3, 5], [mutopt.runtime(n, 1, "rls") for n in (3, 5)]),
    ]:
        assert ax.lines[0].get_xydata() == pytest.approx(np.c_[x, y], rel=1e-12)
        assert ax.get_xlabel() and ax.get_ylabel() and ax.get_legend()
    assert policy.plot().collections[0].get_offsets().tolist() == [list(it) for it in policy.rates.items()]


def test_curves_share_axes_with_labels_as_text_and_infinity_marked():
    ax = plt.subplots()[1]
    for operator, label in ("rls", r"_a $\nonsense$"), ("sbm", None):
        assert mutopt.profile(9, 1, operator, problem="jump:3", label=label).plot(ax) is ax
    assert [it.get_text().strip() for it in ax.get_legend().get_texts()] == [
        r"_a \$\nonsense\$, λ = 1 (∞)",
        "sbm, λ = 1",
    ]
    assert ax.lines[1].get_marker() == "^"
    ax.figure.savefig(io.BytesIO(), format="png")


def legend(ax):
    return [it.get_text() for it in ax.get_legend().get_texts()]


def test_every_plot_marks_an_infinite_runtime():
    curve = mutopt.profile(9, 1, "rls", problem="jump:3", by="budget", budget=20)
    assert legend(curve.plot()) == ["rls, λ = 1 (∞)"]
    assert legend(mutopt.policy(20, 2, strengths=[2, 4]).plot())[0].endswith("λ = 2 (∞)")


def test_shared_axes_say_what_differs_and_keep_their_unit():
    ax = mutopt.solve(9, 1, problem="jump:2").plot()
    mutopt.solve(9, 1, problem="jump:4").plot(ax)
    assert (ax.get_title(), legend(ax)) == ("n = 9", ["optimal, λ = 1, jump:2", "optimal, λ = 1, jump:4"])
    ax = mutopt.profile(9, 2, "rls").plot()
    ax.set_ylabel("Time")
    with pytest.raises(ValueError, match="cannot show 'Expected evaluations'"):
        mutopt.profile(9, 2, "rls", unit="evaluations").plot(ax)
    assert len(legend(mutopt.profile(9, 2, "sbm").plot(ax))) == 2


def test_a_result_knows_its_operator():
    def learned(_):
        return 1

    operators = [" sbm ", 1, [0, 1], learned, lambda _: 1, mutopt.solve(5, 1)]
    names = ["sbm", "flip:1", "distribution", "learned", "policy", "optimal for n=5 λ=1"]
    for function in mutopt.evaluate, mutopt.profile, mutopt.simulate:
        assert [function(5, 1, it).operator for it in operators] == names


@pytest.mark.parametrize(
    ("call", "has_bar"),
    [
        ("sweep(solve, n=5, lambda_=1)", True),
        ("sweep(solve, n=5, lambda_=1, progress=False)", False),
        ("solve(5, 1)", False),
        ("runtime(5, 1, 'rls', progress=True)", True),
        ("policy(5, 1, progress=True)", True),
        ("simulate(5, 1, 'rls', progress=True)", True),
    ],
)
def test_progress_is_shown_only_where_it_is_wanted(capsys, call, has_bar):
    eval(call, vars(mutopt))
    assert ("100%" in capsys.readouterr().err) == has_bar


def test_a_study_in_a_notebook_has_a_bar_that_moves():
    lines = (
        "import mutopt",
        "frame = mutopt.sweep(mutopt.evaluate, problem='jump:2..6', n='20..200:20', lambda_=1, operator='sbm', ratio=True)",
        "frame.pivot(index='n', columns='problem', values='ratio').plot(logy=True)",
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("\n".join(lines))])
    shares = set()

    class Client(NotebookClient):
        def handle_comm_msg(self, outs, msg, cell_index):
            shares.add(msg["content"]["data"].get("state", {}).get("value"))
            super().handle_comm_msg(outs, msg, cell_index)

    Client(notebook, kernel_name="python3").execute()
    kinds = {kind for output in notebook.cells[0].outputs for kind in output.get("data", {})}
    assert {"application/vnd.jupyter.widget-view+json", "image/png"} <= kinds
    assert 1000 in shares
    assert any(isinstance(share, float) and 0 < share < 1000 for share in shares)


@pytest.mark.parametrize(
    ("call", "package"),
    [
        ("sweep(solve, n=5, lambda_=1)", "pandas"),
        ("solve(5, 1).to_frame()", "pandas"),
        ("solve(5, 1).plot()", "matplotlib"),
        ("solve(5, 1, progress=True)", "tqdm"),
    ],
)
def test_a_missing_extra_is_named(call, package):
    hide = "import sys; sys.modules.update(pandas=None, matplotlib=None, tqdm=None); from mutopt import *"
    code = f"{hide}; print(sweep(solve, n=3, lambda_=1, format='markdown')); {call}"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert "3.5" in done.stdout
    assert f"needs {package}: run `pip install {package}`, or install mutopt as 'mutopt[all]'" in done.stderr
