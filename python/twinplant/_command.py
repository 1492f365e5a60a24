"""The `twinplant` command, as the wheel installs it."""

import signal
import sys

from ._native import run_command


def main() -> int:
    # Python would only note Ctrl-C for later. The command has handlers of its own.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(sys.argv)
