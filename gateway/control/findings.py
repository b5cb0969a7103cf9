"""Routes for client findings. They read the journal on the request's thread."""

from pydantic import Field, RootModel

from gateway.control.routing import Context, Routes, look_up
from gateway.files import UserModel
from gateway.history.findings import Finding

routes = Routes()


class When(UserModel):
    day: str | None = Field(default=None, description="An earlier journal, by its serial number or its date.")


class Findings(RootModel[list[Finding]]):
    pass


@routes.add("GET", "/findings")
def list_findings(context: Context, query: When) -> Findings:
    """What clients did today that the real exchange would ignore or punish in silence."""
    return Findings(context.tally.findings(context.exchange.storage, query.day or None))


@routes.add("GET", "/ports/{name}/findings")
def list_port_findings(context: Context, name: str, query: When) -> Findings:
    """The findings of one port."""
    name = look_up("port", name, [port.name for port in context.config.ports])
    return Findings([finding for finding in list_findings(context, query).root if finding.port == name])
