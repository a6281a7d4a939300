"""`python -m mutopt`, which is the `mutopt` command."""

import os
import sysconfig
from importlib.metadata import distributions

from ._command import run


def _installed_script() -> str:
    """Where the installer put the script, which need not be on the PATH."""
    files = (file for distribution in distributions(name="mutopt") for file in distribution.files or ())
    scripts = (str(file.locate()) for file in files if file.parts[-2:] == ("bin", "mutopt"))
    return next(scripts, os.path.join(sysconfig.get_path("scripts"), "mutopt"))


if __name__ == "__main__":
    run(_installed_script())
