"""A real `testfloor serve` in a subprocess, on free ports."""

import json
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

from gateway.config import built_in_text, parse_address
from testfloor.control import ControlClient
from tests.support.plain_names import PACKAGE_ROOT

# Run from PACKAGE_ROOT, which holds the package under test, so that the subprocess is the same build.
TESTFLOOR = [sys.executable, "-m", "testfloor"]
TIMEOUT_S = 30


def on_free_ports(config_toml):
    """The same configuration with every listener, the control API too, on port 0."""
    config_toml = re.sub(r'\b((?:listen|rerequest)\s*=\s*"[^"]*:)\d+"', r'\g<1>0"', config_toml)
    config_toml = re.sub(r"\b((?:listen|rerequest)\s*=\s*)\d+", r"\g<1>0", config_toml)
    return config_toml if "[control]" in config_toml else f'{config_toml}\n[control]\nlisten = "127.0.0.1:0"\n'


def default_on_free_ports():
    """Sends no UDP, because a test may send only to an address that it has bound."""
    return on_free_ports(re.sub(r", udp = [^,}]+", "", built_in_text()))


def run_testfloor(*arguments, **options):
    """One command, run to its end in a subprocess."""
    command = [*TESTFLOOR, *map(str, arguments)]
    return subprocess.run(command, cwd=PACKAGE_ROOT, capture_output=True, text=True, timeout=TIMEOUT_S, **options)


def wait_until(condition, what="the condition"):
    """Polls for something that another process will do, and returns it."""
    deadline_s = time.monotonic() + TIMEOUT_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s, f"timed out waiting for {what}"
        time.sleep(0.005)
    return result


class Server:
    def __init__(self, directory, config_toml, flags):
        directory.mkdir(parents=True, exist_ok=True)
        self.config_file = directory / "testfloor.toml"
        self.config_file.write_text(config_toml, encoding="utf-8")
        self.data_dir = directory / "data"
        self.process = None
        self._log_file = directory / "server.log"
        self._log_file.write_bytes(b"")
        self._flags = flags

    def start(self, *flags):
        earlier = len(self.log())
        files = ["--config", self.config_file, "--data-dir", self.data_dir]
        command = [*TESTFLOOR, "serve", *map(str, [*files, "--log-format", "json", *self._flags, *flags])]
        with self._log_file.open("ab") as log:
            self.process = subprocess.Popen(command, cwd=PACKAGE_ROOT, stdout=log, stderr=log)

        def announced_url():
            assert self.process.poll() is None, f"the server did not start:\n{self.log()[earlier:]}"
            return re.search(r'(?i)console"?: +"?(http://[^\s"]+)[\s"]', self.log()[earlier:])

        self.console_url = wait_until(announced_url, "the server to start")[1]
        self.control = ControlClient(self.console_url)
        self.url = self.control.url
        self._addresses = {port["name"]: port["address"] for port in self.control.request("GET", "/ports")}

    def address(self, port_name):
        """(host, port), which is new after each restart."""
        return parse_address(self._addresses[port_name])

    def stop(self, signal_number=signal.SIGTERM):
        """Returns the exit status."""
        self.process.send_signal(signal_number)
        return self.process.wait(TIMEOUT_S)

    def kill(self):
        self.stop(signal.SIGKILL)

    def restart(self, *flags):
        """Kills the server if it still runs, and starts another on the same data directory."""
        self.kill()
        self.start(*flags)

    def log(self):
        """Everything printed so far, across restarts."""
        return self._log_file.read_text(encoding="utf-8", errors="replace")

    def records(self):
        """The log's whole JSON lines, decoded."""
        return [json.loads(line) for line in self.log().split("\n")[:-1] if line.startswith("{")]


@contextmanager
def running_server(tmp_path, config_toml=None, *flags):
    """With no configuration, the built-in one. Logs JSON unless `flags` say otherwise."""
    server = Server(tmp_path, default_on_free_ports() if config_toml is None else on_free_ports(config_toml), flags)
    try:
        server.start()
        yield server
    finally:
        if server.process is not None:
            server.kill()
