"""`python -m mutopt`, which is the `mutopt` command."""

import os
import sysconfig
from importlib.metadata import distributions

from ._command import run


def _installed_script() -> str:
    """Where the installer put the script, which need not be on the PATH."""
    # `pip install --target` puts it beside the package, but records another place.
    beside = os.path.join(os.path.dirname(os.path.dirname(__file__)), "bin", "mutopt")
    files = (file for distribution in distributions(name="mutopt") for file in distribution.files or ())
    recorded = (str(file.locate()) for file in files if file.parts[-2:] == ("bin", "mutopt"))
    return next(filter(os.path.isfile, (beside, *recorded)), os.path.join(sysconfig.get_path("scripts"), "mutopt"))


if __name__ == "__main__":
    run(_installed_script())
