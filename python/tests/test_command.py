"""The `mutopt` command of the package, which an interpreter starts."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import mutopt

FAKE_SLURM = Path(__file__).parents[2] / "tests/commands/fake-slurm"


def test_it_is_the_packages_and_starts_without_numpy(command):
    done = command.run("--version", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.stdout == f"mutopt {mutopt.__version__}\n"
    assert "mutopt._native" in done.stderr
    assert "numpy" not in done.stderr


def test_submit_finds_the_script_where_pip_target_puts_it(command, tmp_path):
    package, script = Path(mutopt.__file__).parent, tmp_path / "libs/bin/mutopt"
    script.parent.mkdir(parents=True)
    shutil.copy(command.path, script)
    for folder in package, *package.parent.glob("mutopt-*.dist-info"):
        (tmp_path / "libs" / folder.name).symlink_to(folder)
    words = [sys.executable, "-m", "mutopt", "submit", "--preset=quick", "--out=out", "--workers=1", "--dry-run"]
    environment = {"PYTHONPATH": str(tmp_path / "libs"), "SLURM_CONF": os.devnull}
    assert f"mutopt={script}\n" in subprocess.check_output(words, cwd=tmp_path, env=environment, text=True)


def test_a_campaign_has_its_report(campaign):
    assert "<svg" in (campaign / "report/index.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "status"),
    [("solve --lambda 1024", -signal.SIGINT), ("run --out out --method newton --lambda 1024", 75)],
)
def test_ctrl_c_does_what_it_does_to_the_executable(command, tmp_path, arguments, status):
    def default_interrupt():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    words = [command.path, *arguments.split(), "--n", "1000000"]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=default_interrupt) as process:  # noqa: PLW1509
        try:
            assert process.stderr.readline()
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == status
            assert b"Traceback" not in process.stderr.read()
        finally:
            process.kill()


def test_closed_streams_do_not_become_a_campaigns_files(command, campaign, tmp_path):
    line = f"{shlex.quote(command.path)} run --n 3,5 --lambda 1,8 --runs 4 --out out <&- >&- 2>&-"
    subprocess.run(line, shell=True, cwd=tmp_path, check=True)
    assert command.run("export out", cwd=tmp_path)
    assert (mutopt.load_dataset(tmp_path / "out").summary == mutopt.load_dataset(campaign).summary).all()


@pytest.mark.parametrize("as_module", [False, True])
def test_the_jobs_of_submit_run_the_campaign(command, campaign, tmp_path, as_module):
    slurm = tmp_path / "slurm"
    (slurm / "jobs").mkdir(parents=True)
    for tool in "sbatch", "squeue", "scancel", "scontrol":
        (slurm / tool).symlink_to(FAKE_SLURM)
    # A job need not have the installation on its PATH.
    environment = {"PATH": f"{slurm}:/usr/bin:/bin", "SLURM_CONF": os.devnull}
    start = [sys.executable, "-m", "mutopt"] if as_module else [os.path.relpath(command.path, tmp_path)]
    arguments = "submit --n 3,5 --lambda 1,8 --runs 4 --workers 1 --out out"
    subprocess.run([*start, *shlex.split(arguments)], cwd=tmp_path, env=environment, check=True)

    def start_job(job):
        allocation = {"SLURM_JOB_ID": job, "SLURMD_NODENAME": "localhost"}
        script = (slurm / "jobs" / job / "script").read_text()
        on_loopback = script.replace('" coordinator --out', '" coordinator --listen 127.0.0.1:0 --out')
        assert (on_loopback != script) == (job == "1")
        return subprocess.Popen(["bash", "-c", on_loopback], cwd="/", env=environment | allocation)

    jobs = [start_job("1"), start_job("2")]
    try:
        assert [job.wait(120) for job in jobs] == [0, 0]
    finally:
        for job in jobs:
            job.terminate()
    assert (mutopt.load_dataset(tmp_path / "out").summary == mutopt.load_dataset(campaign).summary).all()
