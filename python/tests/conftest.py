import csv
import io
import shlex
import shutil
import subprocess

import pytest


class Command:
    """The `mutopt` on the PATH, which is the installed package's."""

    def __init__(self):
        self.path = shutil.which("mutopt")

    def run(self, arguments, status=0, **options):
        done = subprocess.run(
            [self.path, *shlex.split(arguments)], capture_output=True, text=True, check=False, **options
        )
        assert done.returncode == status, done.stderr
        return done

    def columns(self, arguments, **options):
        rows = list(csv.DictReader(io.StringIO(self.run(f"{arguments} --format csv", **options).stdout)))
        return {name: [parsed(row[name]) for row in rows] for name in rows[0]}


def parsed(text):
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text, text)


@pytest.fixture(scope="session")
def command():
    return Command()


@pytest.fixture(scope="session")
def campaign(command, tmp_path_factory):
    """The folder of a small finished campaign. Its name is `results`."""
    folder = tmp_path_factory.mktemp("campaign")
    command.run("run --n 3,5 --lambda 1,8 --runs 4 --out results", cwd=folder)
    return folder / "results"
