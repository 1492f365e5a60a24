"""Every test runs in a folder of its own, which has the examples."""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
COMMAND = Path(sys.executable).with_name("twinplant")


def run(arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([COMMAND, *shlex.split(arguments)], capture_output=True, text=True, check=False)


@pytest.fixture(autouse=True)
def sandbox(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def guide() -> Path:
    return ROOT / "docs/guides/python.md"
