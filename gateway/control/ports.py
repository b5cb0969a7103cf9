"""Routes for ports and their sessions."""

from typing import Annotated, Self

from pydantic import BaseModel, Field, RootModel, model_validator

from gateway.control.routing import Context, Routes
from gateway.day.steering import renumber
from gateway.errors import UserError
from gateway.protocols.options_fix.port import OptionsFixPort
from gateway.sessions.fix.sequencing import MAX_SEQUENCE
from gateway.validation import UserModel

routes = Routes()

SequenceNumber = Annotated[int, Field(ge=1, le=MAX_SEQUENCE)]


class Port(BaseModel):
    name: str
    venue: str
    protocol: str
    address: str = Field(description="The host and port that it really listens on.")
    udp: str | None = Field(description="Where a feed port sends MoldUDP64; null if it sends none.")
    rerequest: str | None = Field(description="The UDP address on which it really serves re-requests.")
    firm: str
    login: str
    cancel_on_disconnect: bool
    comp_id: str | None = Field(description="The exchange's CompID; null unless the port speaks FIX.")
    state: str = Field(description="`waiting` or `logged-in`.")
    peer: str | None = Field(description="The address of the client that is logged in.")
    inbound: int | None = Field(
        default=None, validation_alias="next_inbound", description="FIX: the next number expected from the client."
    )
    outbound: int = Field(validation_alias="next_outbound", description="The number of the next message to the client.")


class Ports(RootModel[list[Port]]):
    pass


class Sequence(UserModel):
    inbound: SequenceNumber | None = Field(default=None, description="The next number expected from the client.")
    outbound: SequenceNumber | None = Field(default=None, description="The number of the next message to the client.")

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.inbound is None and self.outbound is None:
            raise ValueError("give inbound, outbound or both")
        return self


class OptIn(UserModel):
    enabled: bool


class OptInState(BaseModel):
    port: str
    enabled: bool


@routes.add("GET", "/ports")
def ports(context: Context) -> Ports:
    """Each port, where it listens, and the state of its session."""
    return Ports(context.call(lambda: [_describe(context, port.name) for port in context.config.ports]))


@routes.add("PUT", "/ports/{name}/sequence")
def set_sequence(context: Context, name: str, body: Sequence) -> Port:
    """Sets the next sequence numbers of a FIX port. A number that is left out stays as it is."""
    name = context.config.port(name).name

    def change() -> Port:
        renumber(context.exchange.turns, context.exchange.day, name, body.inbound, body.outbound)
        return _describe(context, name)

    return context.call(change)


@routes.add("PUT", "/ports/{name}/prism-requests")
def set_prism_requests(context: Context, name: str, body: OptIn) -> OptInState:
    """Opts an options-fix port in to Requests for PRISM, or out, for the rest of the day."""
    name = context.config.port(name).name

    def choose() -> OptInState:
        port = context.exchange.ports[name]
        if not isinstance(port, OptionsFixPort):
            raise UserError(f"{name} speaks {port.settings.protocol}; only options-fix ports get Requests for PRISM")
        port.set_prism_requests(body.enabled)
        return OptInState(port=name, enabled=port.prism_requests)

    return context.call(choose)


def _describe(context: Context, name: str) -> Port:
    port = context.exchange.ports[name]
    settings = port.settings
    return Port.model_validate(
        {
            **settings.model_dump(include={"name", "venue", "protocol", "firm", "login", "cancel_on_disconnect"}),
            "address": str(context.addresses[name]),
            "udp": str(settings.udp) if settings.udp else None,
            "rerequest": str(context.addresses[f"{name} rerequest"]) if settings.udp else None,
            "comp_id": context.config.venue(settings.venue).comp_id if settings.session_layer == "fix" else None,
            **port.session.status(),
        }
    )
