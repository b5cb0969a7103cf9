import os
import subprocess
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from tests.support.server import running_server

CHECKOUT = Path(__file__).resolve().parents[2]


def run(*command, **options):
    result = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=300, **options
    )
    if result.returncode:
        raise subprocess.SubprocessError(f"{command} exited {result.returncode}:\n{result.stdout}")


def run_against(server, *command):
    run(*command, env={**os.environ, "TESTFLOOR_URL": server.url})


@contextmanager
def installed_server(directory, program, *flags):
    """The built-in exchange on free ports, run by another install's `testfloor` command."""
    with patch("tests.support.server.TESTFLOOR", [program]), running_server(directory, None, *flags) as server:
        yield server
