"""Routes for client findings. They read the journal on the request's thread."""

from pydantic import RootModel

from gateway.control.history import Day
from gateway.control.routing import Context, Routes
from gateway.history.findings import Finding

routes = Routes()


class Findings(RootModel[list[Finding]]):
    pass


@routes.add("GET", "/findings")
def list_findings(context: Context, query: Day) -> Findings:
    """What clients did today that the real exchange would ignore or punish in silence."""
    return Findings(context.tally.findings(context.exchange.storage, query.day or None))


@routes.add("GET", "/ports/{name}/findings")
def list_port_findings(context: Context, name: str, query: Day) -> Findings:
    """The findings of one port."""
    name = context.config.port(name).name
    return Findings([finding for finding in list_findings(context, query).root if finding.port == name])
