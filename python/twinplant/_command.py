"""The `twinplant` command, as the wheel installs it."""

import signal
import sys
from importlib.metadata import files
from pathlib import Path

from ._native import run_command


def script() -> Path:
    """Where the installer put it, which need not be on the PATH."""
    for file in files("twinplant") or []:
        if file.name in ("twinplant", "twinplant.exe"):
            return Path(file.locate()).resolve()
    raise FileNotFoundError("the twinplant command is not installed with this module")


def main() -> int:
    # Python would only note Ctrl-C for later. The command has handlers of its own.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(sys.argv)
