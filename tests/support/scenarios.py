"""Runs the text of a scenario file through the command line."""

import pytest

from testfloor.cli import main


def run_fixture():
    """For a test module: `run = run_fixture()`."""

    @pytest.fixture
    def run(tmp_path, capsys):
        def run(text, *flags, encoding="utf-8"):
            path = tmp_path / "mine.toml"
            path.write_text(text, encoding=encoding)
            status = main(["run", str(path), *map(str, flags)])
            return status, "".join(capsys.readouterr())

        return run

    return run
