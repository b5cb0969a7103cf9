"""The configuration keys of a feed that is also sent over MoldUDP64."""

# mypyc: skip

from typing import ClassVar

from pydantic import Field

from gateway.protocols.descriptor import OwnKeys
from gateway.validation.identifiers import LOOPBACK, Address, Listen


class MoldKeys(OwnKeys):
    udp: Listen | None = Field(
        default=None, description="the unicast or multicast address to which it sends MoldUDP64."
    )
    rerequest: Listen = Field(
        default=Address(LOOPBACK, 0),
        description="the UDP address from which it sends MoldUDP64 and on which it serves re-requests.",
    )

    examples: ClassVar[dict[str, str]] = {
        'udp = "239.0.0.1:9012"': "where MoldUDP64 goes, unicast or multicast",
        "rerequest = 9011": "the UDP address that sends it and serves re-requests",
    }
