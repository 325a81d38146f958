"""Running `ecoroute` as a user would."""

import io
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from unittest.mock import patch

import pytest

from ecoroute_core.cli import main


def ecoroute(*arguments):
    """Run a command in this process, which saves loading the libraries. A traceback fails the test."""
    words = ["ecoroute", *map(str, arguments)]
    printed, logged = (io.TextIOWrapper(io.BytesIO(), "utf-8") for _ in range(2))
    with (
        patch.object(sys, "argv", words),
        patch.object(sys, "excepthook"),  # Typer sets its own
        redirect_stdout(printed),
        redirect_stderr(logged),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    printed.seek(0)
    logged.seek(0)
    return subprocess.CompletedProcess(words, ended.value.code, printed.read(), logged.read())


def ecoroute_process(*arguments):
    """Start a command in a new interpreter, for a test of the process itself."""
    command = [sys.executable, "-m", "ecoroute_core.cli", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, encoding="utf-8")
