"""The `mutopt` command, which is the Rust program inside an interpreter."""

import os
import signal
import sys
from typing import NoReturn

from . import _native


def main() -> NoReturn:
    """What the installed script calls."""
    run(sys.argv[0])


def run(script: str) -> NoReturn:
    """Runs the command line. The jobs of `submit` will start `script`."""
    # Python's handler would only note a Ctrl-C, for Python code to see once the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    _fill_closed_streams()
    sys.exit(_native.main(["mutopt", *sys.argv[1:]], script))


def _fill_closed_streams() -> None:
    """As a Rust executable does at its start. The next file opened would otherwise get what is printed."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
