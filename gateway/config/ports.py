"""The keys of a port, and the protocols that one can speak."""

import re
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from gateway.validation import BadKeyError, UserModel, choose
from gateway.validation.identifiers import LOOPBACK, Address, CompId, Label, Listen, Mpid, Name

Protocol = Literal[
    "fix",
    "core-fix",
    "flite",
    "ouch5",
    "ouch42",
    "rash",
    "drop",
    "itch",
    "glimpse",
    "options-fix",
    "options-feed",
    "cti",
]
DropEvent = Literal["accept", "replace", "cancel", "fill", "break", "reject", "restate"]


class Traits(NamedTuple):
    session_layer: str
    role: Literal["orders", "copies", "market data"]
    is_options: bool = False


PROTOCOLS: dict[str, Traits] = {
    "fix": Traits("fix", "orders"),
    "core-fix": Traits("fix", "orders"),
    "flite": Traits("fix", "orders"),
    "ouch5": Traits("soup", "orders"),
    "ouch42": Traits("soup", "orders"),
    "rash": Traits("soup", "orders"),
    "drop": Traits("fix", "copies"),
    "itch": Traits("soup", "market data"),
    "glimpse": Traits("soup", "market data"),
    "options-fix": Traits("fix", "orders", is_options=True),
    "options-feed": Traits("soup", "market data", is_options=True),
    "cti": Traits("soup", "copies", is_options=True),
}
SESSION_LAYERS = {protocol: traits.session_layer for protocol, traits in PROTOCOLS.items()}
SOUP_WIDTHS = {"login": 6, "password": 10}
# Keys that mean something on some protocols only.
OWN_KEYS = {
    "udp": ["itch", "options-feed"],
    "rerequest": ["itch", "options-feed"],
    "feed": ["glimpse"],
    "drop_events": ["drop"],
    "prism_requests": ["options-fix"],
    "return_at_threshold": ["options-fix"],
}


def parse_network(written: object) -> IPv4Network | IPv6Network:
    try:
        return ip_network(str(written).strip(), strict=False)
    except ValueError:
        raise ValueError(f"{written!r} is not an IP address or a network such as 10.1.0.0/16") from None


class PortConfig(UserModel):
    name: Name = Field(description="What logs, routes and commands call the port.")
    venue: Name = Field(description="The name of the venue that it trades on.")
    protocol: Protocol = Field(description="The wire protocol. The tags of CORE FIX are assumed.")
    listen: Listen = Field(description="Its address. Ports of one protocol may share one; the login tells them apart.")
    login: CompId = Field(description="The client's FIX SenderCompID, or its Soup username of up to 6 characters.")
    password: str = Field(default="", repr=False, description="The Soup password, of up to 10 characters.")
    firm: Mpid = Field(
        default="",
        description="The MPID that its orders carry unless they name another, or whose orders a `drop` or `cti` port "
        "reports. Required except on `itch`, `glimpse` and `options-feed`.",
    )
    other_firms: list[Mpid] = Field(default=[], description="Further MPIDs that it may act for.")
    group_id: Label = Field(default="", description="Orders of one firm and one group do not trade with each other.")
    self_match: Literal["off", "decrement", "cancel-oldest", "cancel-newest", "use-remover"] = Field(
        default="off", description="How a self-match is prevented. A port with a group defaults to `decrement`."
    )
    self_match_level: Literal["firm", "organization", "affiliate", "any"] = Field(
        default="firm", description="Whose orders count as its own in self-match prevention."
    )
    reprice_choice: Literal["remain", "cancel", "redisplay"] = Field(
        default="remain",
        description="OUCH, FLITE and CORE FIX: what becomes of a slid order when the away quote moves off (PTC-5).",
    )
    trade_now: bool = Field(default=False, description="Its orders have Trade Now unless they say otherwise (TN-2).")
    post_only_away: Literal["slide", "cancel"] = Field(
        default="slide", description="What becomes of a Post-Only order that locks or crosses an away quote (PO-6)."
    )
    post_only_book: Literal["slide", "cancel"] = Field(
        default="slide", description="The same, for a displayed order on the venue's own book (PO-5)."
    )
    minimum_mode: Literal["aggregate", "each"] = Field(
        default="aggregate",
        description="Whether resting orders meet a minimum quantity together, or each must meet it alone (MQ-4).",
    )
    good_till_cancelled: bool = Field(
        default=False, description="Its day and extended orders carry overnight, live in their own hours (TIF-4)."
    )
    day_orders: Literal["market-hours", "until-close"] = Field(
        default="market-hours",
        description="Whether a day order sent before 09:30 is held until then, or is live at once (TIF-2).",
    )
    cancel_on_disconnect: bool = Field(default=False, description="Cancel its open orders when its connection ends.")
    ignore_reset: bool = Field(default=False, description="FIX: ignore 141=Y on a Logon, as Nasdaq does.")
    strict: bool = Field(default=False, description="FIX: reject stray tags instead of ignoring them.")
    messages_per_s: int = Field(
        default=0, ge=0, description="Reject new orders and replaces beyond this many a second. 0 is no limit."
    )
    allow_from: list[Annotated[IPv4Network | IPv6Network, BeforeValidator(parse_network)]] = Field(
        default=[], description="The addresses or networks that may log in, such as `10.1.0.0/16`. By default, all."
    )
    udp: Listen | None = Field(
        default=None,
        description="`itch` and `options-feed`: the unicast or multicast address to which it sends MoldUDP64.",
    )
    rerequest: Listen = Field(
        default=Address(LOOPBACK, 0),
        description="`itch` and `options-feed`: the UDP address from which it sends MoldUDP64 and on which it serves "
        "re-requests.",
    )
    feed: Name = Field(
        default="",
        description="`glimpse`: the `itch` port whose sequence numbers it gives: by default its venue's first.",
    )
    drop_events: list[DropEvent] = Field(
        default=list(get_args(DropEvent)), description="`drop`: the kinds of event that it copies."
    )
    prism_requests: bool = Field(default=False, description="`options-fix`: it starts opted in to Requests for PRISM.")
    return_at_threshold: bool = Field(
        default=False,
        description="`options-fix`: an order that posts at its trade range's threshold is returned, and gets no new "
        "range (ATR-6).",
    )

    @property
    def listener(self) -> str:
        """Names its listening socket. With port 0, each venue and protocol gets a free one."""
        return f"{self.protocol} {self.listen}" if self.listen.port else f"{self.protocol} {self.listen} {self.venue}"

    @property
    def session_layer(self) -> str:
        return SESSION_LAYERS[self.protocol]

    @property
    def takes_orders(self) -> bool:
        return PROTOCOLS[self.protocol].role == "orders"

    @field_validator("drop_events", mode="before")
    @classmethod
    def _respell_events(cls, written: object) -> object:
        if not isinstance(written, list):
            return written
        if not written:
            raise ValueError("list at least one kind of event, or leave the key out for all of them")
        return [choose(str(spelling), get_args(DropEvent), "a kind of event") for spelling in written]

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        if not self.firm and PROTOCOLS[self.protocol].role != "market data":
            raise BadKeyError(("firm",), "this key is required")
        for key, protocols in OWN_KEYS.items():
            if key in self.model_fields_set and self.protocol not in protocols:
                raise BadKeyError(
                    (key,), f"only {' and '.join(protocols)} ports have this key, and this one speaks {self.protocol}"
                )
        if self.udp is not None and not self.udp.port:
            raise BadKeyError(("udp",), "a destination needs a port other than 0")
        if self.udp is not None and not self.rerequest.reaches(self.udp):
            anywhere = Address("::" if self.udp.is_ipv6 else "0.0.0.0", 0)
            raise BadKeyError(
                ("rerequest",),
                f"packets from {self.rerequest.host} cannot reach {self.udp.host}; "
                f'give an address that can, such as "{anywhere}"',
            )
        if self.group_id and "self_match" not in self.model_fields_set:
            self.self_match = "decrement"
        if self.session_layer == "soup":
            for key, width in SOUP_WIDTHS.items():
                if not re.fullmatch(rf"[ -~]{{0,{width}}}", getattr(self, key)):
                    raise BadKeyError((key,), f"{self.protocol} carries at most {width} ASCII characters here")
        return self
