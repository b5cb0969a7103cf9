import os
import subprocess
from contextlib import contextmanager
from unittest.mock import patch

from tests.support.server import running_server


def write_files(root, texts):
    for name, text in texts.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def run(*command, **options):
    result = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=300, **options
    )
    if result.returncode:
        raise subprocess.SubprocessError(f"{command} exited {result.returncode}:\n{result.stdout}")
    return result.stdout


def run_against(server, *command):
    run(*command, env={**os.environ, "TESTFLOOR_URL": server.url})


@contextmanager
def installed_server(directory, command, *flags, config_toml=None):
    """The built-in exchange on free ports, run by another install's `testfloor` command."""
    with patch("tests.support.server.TESTFLOOR", command), running_server(directory, config_toml, *flags) as server:
        yield server
