import json

import pytest

from gateway.control.routing import Context, routes_at
from gateway.control.server import ROUTES
from tests.support.rig import Rig, port_table


class ControlledRig(Rig):
    def request(self, method, target, body=None):
        """A control route, without the HTTP."""
        path, _, query = target.partition("?")
        route, names = routes_at(ROUTES, path)[method]
        context = Context(self.config, self.exchange, self.exchange.run, {})
        return route.run(context, names, query, json.dumps(body or {}).encode()).model_dump(by_alias=True)

    def explain(self, client_id, query=""):
        return self.request("GET", f"/orders/{client_id}/explain?{query}")["orders"]


@pytest.fixture
def rig():
    return ControlledRig(
        port_table("fix", "fix"),
        port_table("core", "core-fix"),
        port_table("ouch", "ouch5"),
        port_table("other", "fix", "BETA"),
        port_table("gtc", "fix", settings="good_till_cancelled = true"),
    )
