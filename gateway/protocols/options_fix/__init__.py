"""BX Options FIX: orders, PRISM pairs and responses, and Requests for PRISM."""

from typing import ClassVar

from pydantic import Field

from gateway.protocols.descriptor import BuiltInPorts, Descriptor, OwnKeys
from gateway.protocols.options_fix.log import OptionsFixWire
from specs.wire.fix.options import OPTIONS


class OptionsFixKeys(OwnKeys):
    prism_requests: bool = Field(default=False, description="it starts opted in to Requests for PRISM.")
    return_at_threshold: bool = Field(
        default=False,
        description="an order that posts at its trade range's threshold is returned, and gets no new range (ATR-6).",
    )

    examples: ClassVar[dict[str, str]] = {
        "prism_requests = true": "opt in to Requests for PRISM",
        "return_at_threshold = true": "return an order that posts at its trade range's threshold",
    }


DESCRIPTOR = Descriptor(
    name="options-fix",
    title="Options FIX",
    package=__name__,
    role="orders",
    market="options",
    wire=OptionsFixWire(OPTIONS),
    built_in=BuiltInPorts("options", {"BX-OPTIONS": 9019}),
    keys=OptionsFixKeys,
)
