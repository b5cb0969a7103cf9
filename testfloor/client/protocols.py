"""From a protocol's name to a client that is logged in."""

from collections.abc import Callable
from importlib import import_module

from gateway.protocols.registry import protocols_with
from testfloor.client.errors import Unsupported
from testfloor.client.fix import MarketTime
from testfloor.client.fix_session import FixSession
from testfloor.client.link import Address
from testfloor.client.orders import OrderClient
from testfloor.client.soup_session import SoupSession
from testfloor.client.translator import Translator

# The one list of what the bundled client speaks. Each of these modules has TRANSLATORS, a class for each protocol.
_MODULES = (
    "fix",
    "flite",
    "options_fix",
    "ouch5",
    "ouch42",
    "rash",
)

_TRANSLATORS = {each.name: each for module in _MODULES for each in import_module(f"{__package__}.{module}").TRANSLATORS}
FIX_PROTOCOLS: dict[str, Callable[[FixSession, str | None, MarketTime | None], Translator]] = {
    name: each for name, each in _TRANSLATORS.items() if name in protocols_with(session_layer="fix")
}
SOUP_PROTOCOLS: dict[str, Callable[[SoupSession, str | None], Translator]] = {
    name: each for name, each in _TRANSLATORS.items() if name in protocols_with(session_layer="soup")
}
PROTOCOLS: tuple[str, ...] = tuple(_TRANSLATORS)
EQUITIES_PROTOCOLS = tuple(name for name in PROTOCOLS if name in protocols_with(market="equities"))
OPTIONS_PROTOCOLS = tuple(name for name in PROTOCOLS if name in protocols_with(market="options"))


def connect(
    protocol: str,
    address: Address,
    login: str,
    *,
    password: str = "",
    comp_id: str | None = None,
    firm: str | None = None,
    next_outbound: int | None = None,
    next_inbound: int | None = None,
    timeout_s: float = 10.0,
    market_time: MarketTime | None = None,
) -> OrderClient:
    """Log in to a port.

    The sequence numbers are the client's. Without them a FIX client asks for a reset, and a Soup client for new
    messages only. `comp_id` is the exchange's, for FIX; `password` is for Soup; `firm` goes on a mass cancel.
    `market_time` reads the exchange's clock, where that is not the real one, for timed orders on FIX.
    """
    if protocol in FIX_PROTOCOLS:
        comp_id = comp_id or ("NSDQ" if protocol in OPTIONS_PROTOCOLS else "NQBX")
        fix_session = FixSession(
            address, login, comp_id, next_outbound=next_outbound, next_inbound=next_inbound, timeout_s=timeout_s
        )
        translator = FIX_PROTOCOLS[protocol](fix_session, firm, market_time)
    elif protocol in SOUP_PROTOCOLS:
        soup_session = SoupSession(address, login, password, next_inbound=next_inbound or 0, timeout_s=timeout_s)
        translator = SOUP_PROTOCOLS[protocol](soup_session, firm)
    else:
        raise Unsupported(f"the client speaks {', '.join(PROTOCOLS)}, not {protocol}")
    try:
        translator.connect()
    except BaseException:
        translator.session.disconnect()
        raise
    return OrderClient(translator)
