"""Routes that make a port misbehave."""

from typing import Annotated

from pydantic import Field, RootModel

from gateway.config import PortConfig
from gateway.control.routing import Context, Done, Routes
from gateway.day.steering import change_faults, remove_faults
from gateway.errors import UserError
from gateway.sessions.faults import Faults
from gateway.validation import UserModel

routes = Routes()

Count = Annotated[int, Field(ge=0, le=1_000_000)]
Milliseconds = Annotated[int, Field(ge=0, le=60_000)]


class PortFaults(UserModel):
    refuse_logins: bool = False
    stop_heartbeats: bool = Field(default=False, description="On FIX, TestRequests go unanswered too.")
    delay_ms: Milliseconds = Field(default=0, description="Holds back everything that the port sends.")
    jitter_ms: Milliseconds = Field(default=0, description="Adds up to this much to each delay. The order is kept.")
    seed: int = Field(default=1, ge=0, lt=2**63, description="Seeds the jitter.")
    reject_next: Count = Field(default=0, description="Rejects this many orders.")
    drop_packets: Count = Field(default=0, description="MoldUDP64: drops this many packets that carry messages.")
    drop_next: Count = Field(default=0, description="FIX: drops this many reports, so that the client sees a gap.")
    duplicate_next: Count = Field(default=0, description="FIX: sends this many reports again, as PossDup.")
    corrupt_next: Count = Field(default=0, description="FIX: sends this many reports with a wrong checksum.")
    withhold_next: Count = Field(default=0, description="Soup: withholds this many messages, and then disconnects.")


class AllFaults(RootModel[dict[str, PortFaults]]):
    pass


def _describe(faults: Faults | None) -> PortFaults:
    return PortFaults(**{key: getattr(faults, key) for key in PortFaults.model_fields if faults is not None})


def _vet(port: PortConfig, body: PortFaults) -> None:
    is_fix = port.session_layer == "fix"
    for keys, possible, needs in (
        (("drop_next", "duplicate_next", "corrupt_next"), is_fix, "a FIX port; Soup cannot see a gap"),
        (("withhold_next",), not is_fix, "a SoupBinTCP port"),
        (("drop_packets",), port.udp is not None, "a feed port with a udp address"),
        (("reject_next",), port.takes_orders, "an order-entry port"),
    ):
        for key in keys:
            if getattr(body, key) and not possible:
                raise UserError(f"{key}: {port.name} speaks {port.protocol}, and this fault needs {needs}")


@routes.add("GET", "/faults")
def all_faults(context: Context) -> AllFaults:
    """The ports that have a fault, and what is left of each."""
    found = context.call(lambda: {name: _describe(faults) for name, faults in context.exchange.faults.items()})
    return AllFaults({name: faults for name, faults in found.items() if faults.model_dump(exclude_defaults=True)})


@routes.add("GET", "/ports/{name}/faults")
def faults_of(context: Context, name: str) -> PortFaults:
    """What is left of a port's faults."""
    port = context.config.port(name)
    return context.call(lambda: _describe(context.exchange.faults.get(port.name)))


@routes.add("PUT", "/ports/{name}/faults")
def set_faults(context: Context, name: str, body: PortFaults) -> PortFaults:
    """Sets the faults that are named, and leaves the rest."""
    port = context.config.port(name)
    _vet(port, body)
    exchange, changes = context.exchange, body.model_dump(exclude_unset=True)
    return context.call(lambda: _describe(change_faults(exchange.faults, exchange.ports[port.name], changes)))


@routes.add("DELETE", "/ports/{name}/faults")
def clear_faults(context: Context, name: str) -> PortFaults:
    """Clears a port's faults, and sends at once whatever was delayed."""
    port = context.config.port(name)
    context.call(lambda: remove_faults(context.exchange.faults, context.exchange.ports[port.name]))
    return PortFaults()


@routes.add("POST", "/ports/{name}/disconnect")
def disconnect(context: Context, name: str) -> Done:
    """Cuts the port's connection, if it has one, with no logout."""
    port = context.config.port(name)
    context.change(lambda: context.exchange.ports[port.name].session.cut_off("a fault cut the connection", "info"))
    return Done()
