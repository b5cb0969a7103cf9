"""`make image`: builds the Dockerfile and runs the compose file's command in it, twice on one volume."""

import json
import re
import shlex
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import yaml

from tests.packaging.containers import Unavailable, available_tool
from tests.packaging.tools import run
from tests.support.paths import CHECKOUT

START_TIMEOUT_S = 60
# Compose kills a container that takes longer.
STOP_TIMEOUT_S = 10
ORDERS = {"BOUGHT": "filled", "SOLD": "filled", "RESTS": "open"}


class Failure(Exception):
    """The image does not do what the manual says."""


def check(claim, found, expected):
    if found != expected:
        raise Failure(f"not true that {claim}: expected {expected!r}, found {found!r}")
    print(f"ok: {claim}")


class Service:
    """The compose file's service, as it runs when the user has set no variable."""

    def __init__(self, tool):
        text = re.sub(r"\$\{\w+:-(.*?)\}", r'"\1"', (CHECKOUT / "docker-compose.yml").read_text())
        service = yaml.safe_load(text)["services"]["testfloor"]
        self._tool, self._command, self._environment = tool, service["command"], service["environment"]
        [self.mount_point] = (volume.split(":")[1] for volume in service["volumes"])
        image = tool.build(CHECKOUT / service["build"])
        check("the image's volume is where compose mounts one", list(image["Volumes"]), [self.mount_point])
        _, *self._health_check = image["Healthcheck"]["Test"]

    @contextmanager
    def running(self):
        """Each time in a new container, so that only the volume can remember anything."""
        with ExitStack() as cleanup:
            command_line = self._tool.create(cleanup, self._command, self._environment, self.mount_point)
            print(f"\n$ {shlex.join(self._command)}")
            server = subprocess.Popen(command_line, stdin=subprocess.DEVNULL)
            cleanup.callback(server.wait, STOP_TIMEOUT_S)
            cleanup.callback(server.terminate)
            self._wait_until_healthy(server)
            yield
            self._tool.stop()
            check("SIGTERM stops it with status 0", server.wait(STOP_TIMEOUT_S), 0)

    def _wait_until_healthy(self, server):
        deadline = time.monotonic() + START_TIMEOUT_S
        while (health := subprocess.run(self._tool.inside(*self._health_check), capture_output=True)).returncode:
            if server.poll() is not None:
                raise Failure(f"the command exited with status {server.returncode}")
            if time.monotonic() > deadline:
                raise Failure(f"not healthy after {START_TIMEOUT_S} s: {(health.stdout + health.stderr).decode()}")
            time.sleep(0.5)
        print("ok: the image's health check passes")

    def ask(self, command):
        return run(*self._tool.inside(*shlex.split(command)), stdin=subprocess.DEVNULL).strip()

    def show(self, command):
        print(f"$ {command}\n{self.ask(command)}")

    def explain(self, name):
        [order] = json.loads(self.ask(f"testfloor explain {name} --json"))["orders"]
        return order

    def token(self):
        return self.ask("sh -c 'cat $TESTFLOOR_TOKEN_FILE'")


def trade_stop_and_start_again(service):
    with service.running():
        service.show("id")
        user = service.ask("id -u")
        check("the user is not root", user != "0", True)
        # Setting the quote takes the live market out of the symbol, so these orders meet only each other.
        service.show("testfloor quote AAPL 10.00 10.05")
        service.show("testfloor order buy 100 AAPL 10.02 --port alfa-fix --id BOUGHT")
        service.show("testfloor order sell 100 AAPL 10.02 --port beta-fix --id SOLD")
        # This is too far below the market for the house to take it after the restart.
        service.show("testfloor order buy 100 AAPL 5.00 --port alfa-fix --id RESTS")
        orders, token = {name: service.explain(name) for name in ORDERS}, service.token()
        check("two orders traded and one rests", {name: order["status"] for name, order in orders.items()}, ORDERS)
        owners = service.ask(f"find {service.mount_point} -name *.journal -printf '%U\\n'").split()
        check("the journal is on the volume, and is that user's", set(owners), {user})

    with service.running():
        check("the token is the same", service.token(), token)
        for name, order in orders.items():
            check(f"{name} is as it was: {order['summary']}", service.explain(name), order)
        service.show("testfloor quote AAPL 4.95 5.05")
        service.show("testfloor order sell 100 AAPL 5.00 --port beta-fix --id TAKES")
        check("the order from before the restart trades", service.explain("RESTS")["status"], "filled")


def main():
    # The server writes to the same output, and the lines should stay in order.
    sys.stdout.reconfigure(line_buffering=True)
    try:
        with ExitStack() as cleanup:
            tool = available_tool(cleanup)
            print(f"Building with {tool.version}")
            trade_stop_and_start_again(Service(tool))
    except (Failure, Unavailable, subprocess.SubprocessError) as error:
        sys.exit(f"make image: {error}")
    print(f"\nThe image passed, under {tool.version}.")


if __name__ == "__main__":
    main()
