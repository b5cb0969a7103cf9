"""What the protocols share whose orders are named by a token. The client id is the token without its padding."""

from typing import Final

from engine.hours import SECOND_NS
from engine.orders import Order
from engine.reasons import Reason, Refusal
from engine.terms import OrderType, TimeInForce
from engine.terms_draft import TermsDraft
from gateway.protocols.shared.order_entry import unknown
from gateway.protocols.shared.soup_orders import SoupOrderPort, read_side
from specs.wire.layout import TYPE, Catalog, Form, WireError
from specs.wire.ouch42 import IOC, MARKET_DAY, SYSTEM_DAY

_TYPE: Final = Form(TYPE).position("type")


def enter_by_token(port: SoupOrderPort, order: Order, token: bytes, side: bytes, refusal: Refusal | None) -> None:
    order.client_id = unpadded(token)
    if not port.ignore_if_used(order.client_id):
        port.enter(order, vet_token(order.client_id) or read_side(order, side) or refusal)


def unpadded(token: bytes) -> bytes:
    return token.rstrip(b" ")


def vet_token(client_id: bytes) -> Refusal | None:
    return None if client_id else Refusal(Reason.OTHER, "GEN-7", "the token is blank")


def sizes_of(catalog: Catalog) -> dict[bytes, tuple[int, int]]:
    return {kind.encode(): (layout.size, layout.longest) for kind, layout in catalog.layouts.items()}


def kind_of(message: bytes, sizes: dict[bytes, tuple[int, int]]) -> bytes:
    """The type of a message whose length fits it."""
    kind = _TYPE.of(message)
    if kind not in sizes:
        raise WireError(f"unknown message type {kind.decode('latin-1')!r}")
    least, most = sizes[kind]
    if not least <= len(message) <= most:
        wanted = f"{least} to {most}" if most > least else str(least)
        raise WireError(f"a message of type {kind.decode()} has {wanted} bytes, not {len(message)}")
    return kind


def read_seconds(seconds: int, market_day: TimeInForce, terms: TermsDraft) -> None:
    """Time In Force. The protocols differ on what the market day is."""
    if seconds == IOC:
        terms.time_in_force = TimeInForce.IOC
    elif seconds == MARKET_DAY:
        terms.time_in_force = market_day
    elif seconds >= SYSTEM_DAY:
        terms.time_in_force = TimeInForce.SYSTEM_HOURS
    else:
        terms.time_in_force, terms.lifetime_ns = TimeInForce.TIMED, seconds * SECOND_NS


def read_flags(capacity: str, iso: str, cross: str, customer: str, terms: TermsDraft) -> None:
    """Once the order's type is known. A blank Customer Type is the same as none."""
    if iso not in ("Y", "y", "N"):
        raise unknown(Reason.ISO, "ISO", iso)
    if cross != "N" and (cross != "R" or terms.type not in (OrderType.RETAIL, OrderType.PRICE_IMPROVING)):
        raise unknown(Reason.CROSS, "Cross Type", cross)
    if customer not in ("", "R", "N"):
        raise unknown(Reason.OTHER, "Customer Type", customer)
    terms.capacity = capacity if capacity in ("A", "P", "R") else "O"
    terms.iso, terms.retail_designated = iso != "N", customer == "R"
