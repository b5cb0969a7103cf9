"""A `testfloor serve --private` that belongs to this process."""

import json
import os
import subprocess
import sys
import threading
from collections import deque
from pathlib import Path
from typing import Any

from testfloor.control import ControlError

START_TIMEOUT_S = 60
STOP_TIMEOUT_S = 5
LOG_LINES_KEPT = 200


def _import_path() -> list[Path]:
    """Where the server finds its modules: the standard library first, then this Testfloor and what is installed.

    The user's own directories are left out, as -P leaves out the working directory, since a module there may have the
    name of one that the server needs. A directory holds installed packages if it holds their metadata, as one filled
    by `pip install --target` does.
    """
    entries = [Path(entry).resolve() for entry in sys.path]
    library = Path(os.__file__).parent.resolve()
    other_parts = ("lib-dynload", "DLLs", f"python{sys.version_info.major}{sys.version_info.minor}.zip")
    standard = [entry for entry in entries if entry == library or entry.name in other_parts]
    installed = [entry for entry in entries if any(entry.glob("*.dist-info"))]
    root = Path(__file__).parents[__name__.count(".")].resolve()
    # A checkout goes ahead of any release that is installed.
    return standard + ([] if root in installed else [root]) + installed


class ServerProcess:
    """It stops when its standard input closes, so it goes with this process however that ends."""

    def __init__(self, flags: list[str]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "testfloor", "serve", "--private", "--log-format=json", *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, _import_path()))},
            start_new_session=True,  # Ctrl-C in a debugger is not meant for the exchange
        )
        self.ready: dict[str, Any] = {}
        self._lines: deque[str] = deque(maxlen=LOG_LINES_KEPT)
        self._settled = threading.Event()
        self._reader = threading.Thread(target=self._read, name="testfloor log", daemon=True)
        self._reader.start()
        try:
            in_time = self._settled.wait(START_TIMEOUT_S)
        finally:
            if not self.ready:
                self.stop()
        if not self.ready:
            raise ControlError(f"the exchange did not start{'' if in_time else ' in time'}:\n{self.log()}")

    def log(self) -> str:
        return "\n".join(self._lines.copy())

    def stop(self) -> None:
        self._process.terminate()
        try:
            self._process.wait(STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._reader.join()
        for pipe in (self._process.stdin, self._process.stdout):
            if pipe:
                pipe.close()

    def _read(self) -> None:
        """To the end, because a full pipe would stall the exchange."""
        for line in self._process.stdout or ():
            if not self.ready and line.startswith(b'{"event": "ready"'):
                self.ready = json.loads(line)
                self._settled.set()
            else:
                self._lines.append(line.decode(errors="replace").rstrip())
        self._settled.set()
