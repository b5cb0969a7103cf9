"""BX Options Top of Market 2.2, with PRISM notices."""

from gateway.protocols.descriptor import BuiltInPorts, Descriptor
from gateway.protocols.options_feed.log import OptionsFeedWire
from gateway.protocols.shared.keys import MoldKeys
from specs.wire import options_feed

DESCRIPTOR = Descriptor(
    name="options-feed",
    title="Top of Market",
    package=__name__,
    role="market data",
    market="options",
    wire=OptionsFeedWire(options_feed.MESSAGES),
    built_in=BuiltInPorts("options-feed", {"BX-OPTIONS": 9020}, udp={"BX-OPTIONS": 9021}),
    keys=MoldKeys,
)
