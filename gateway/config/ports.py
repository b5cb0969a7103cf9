"""The keys of a port."""

import re
from collections.abc import Iterator
from copy import copy
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, create_model, model_validator

from gateway.protocols.descriptor import Descriptor, OwnKeys
from gateway.protocols.registry import PROTOCOLS, protocols_with
from gateway.protocols.shared.keys import MoldKeys
from gateway.validation import BadKeyError, UserModel
from gateway.validation.identifiers import Address, CompId, Label, Listen, Mpid, Name

SOUP_WIDTHS = {"login": 6, "password": 10}
# Each key that only some protocols have, and their names.
KEY_OWNERS = {key: protocols_with(keys=each.keys) for each in PROTOCOLS.values() for key in each.keys.model_fields}

Keys = TypeVar("Keys", bound=OwnKeys)

if TYPE_CHECKING:
    ProtocolName = str
else:
    ProtocolName = Literal[*PROTOCOLS]


def parse_network(written: object) -> IPv4Network | IPv6Network:
    try:
        return ip_network(str(written).strip(), strict=False)
    except ValueError:
        raise ValueError(f"{written!r} is not an IP address or a network such as 10.1.0.0/16") from None


class _CommonKeys(UserModel):
    name: Name = Field(description="What logs, routes and commands call the port.")
    venue: Name = Field(description="The name of the venue that it trades on.")
    protocol: ProtocolName = Field(description="The wire protocol. The tags of CORE FIX are assumed.")
    listen: Listen = Field(description="Its address. Ports of one protocol may share one; the login tells them apart.")
    login: CompId = Field(description="The client's FIX SenderCompID, or its Soup username of up to 6 characters.")
    password: str = Field(default="", repr=False, description="The Soup password, of up to 10 characters.")
    firm: Mpid = Field(
        default="",
        description="The MPID that its orders carry unless they name another, or whose orders and trades it copies. "
        "Required except on a port for market data.",
    )
    other_firms: list[Mpid] = Field(default=[], description="Further MPIDs that it may act for.")
    group_id: Label = Field(
        default="",
        description="Its orders do not trade with each other, whatever their MPIDs, nor with those of the firm's other "
        "ports in the group (AIQ-2, AIQ-3).",
    )
    self_match: Literal["off", "decrement", "cancel-oldest", "cancel-newest", "use-remover"] = Field(
        default="off", description="How a self-match is prevented. A port with a group defaults to `decrement`."
    )
    self_match_level: Literal["firm", "organization", "affiliate", "any"] = Field(
        default="firm", description="Whose orders count as its own in self-match prevention."
    )
    reprice_choice: Literal["remain", "cancel", "redisplay"] = Field(
        default="remain",
        description="What becomes of a slid order when the away quote moves off (PTC-5), or of one that the bands "
        "leave behind (LULD-6), if its protocol does not re-price it.",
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
    ignore_reset: bool = Field(
        default=False, description="FIX: ignore ResetSeqNumFlag (141) = `Y` on a Logon, as Nasdaq does."
    )
    strict: bool = Field(default=False, description="FIX: reject stray tags instead of ignoring them.")
    messages_per_s: int = Field(
        default=0, ge=0, description="Reject new orders and replaces beyond this many a second. 0 is no limit."
    )
    allow_from: list[Annotated[IPv4Network | IPv6Network, BeforeValidator(parse_network)]] = Field(
        default=[], description="The addresses or networks that may log in, such as `10.1.0.0/16`. By default, all."
    )


def _own_fields() -> Iterator[tuple[str, Any]]:
    for descriptor in PROTOCOLS.values():
        for key, field in descriptor.keys.model_fields.items():
            owners = " and ".join(f"`{name}`" for name in KEY_OWNERS[key])
            labelled = copy(field)
            labelled.description = f"{owners}: {field.description}"
            yield key, (field.annotation, labelled)


if TYPE_CHECKING:

    class _AllKeys(_CommonKeys, MoldKeys): ...

else:
    _AllKeys = create_model("_AllKeys", __base__=_CommonKeys, **dict(_own_fields()))


class PortConfig(_AllKeys):
    """Has the keys of every protocol, so that one in the wrong place gets a clear error."""

    @property
    def descriptor(self) -> Descriptor:
        return PROTOCOLS[self.protocol]

    def own(self, keys: type[Keys]) -> Keys:
        """The keys that its protocol adds, with their types."""
        return keys.model_construct(**{key: getattr(self, key) for key in keys.model_fields})

    @property
    def listener(self) -> str:
        """The name of its listening socket. With port 0, each venue and protocol gets a free one."""
        return f"{self.protocol} {self.listen}" if self.listen.port else f"{self.protocol} {self.listen} {self.venue}"

    @property
    def session_layer(self) -> str:
        return self.descriptor.session_layer

    @property
    def takes_orders(self) -> bool:
        return self.descriptor.takes_orders

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        if not self.firm and self.descriptor.role != "market data":
            raise BadKeyError(("firm",), "this key is required")
        for key, protocols in KEY_OWNERS.items():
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
