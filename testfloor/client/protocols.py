"""From a protocol's name to a client that is logged in."""

from collections.abc import Callable

from testfloor.client.errors import Unsupported
from testfloor.client.fix import CoreFix, Fix, MarketTime
from testfloor.client.fix_session import FixSession
from testfloor.client.flite import Flite
from testfloor.client.link import Address
from testfloor.client.options_fix import OptionsFix
from testfloor.client.orders import OrderClient
from testfloor.client.ouch5 import Ouch5
from testfloor.client.ouch42 import Ouch42
from testfloor.client.rash import Rash
from testfloor.client.soup_session import SoupSession
from testfloor.client.translator import Translator

FIX_PROTOCOLS: dict[str, Callable[[FixSession, str | None, MarketTime | None], Translator]] = {
    "fix": Fix,
    "core-fix": CoreFix,
    "flite": Flite,
    "options-fix": OptionsFix,
}
SOUP_PROTOCOLS: dict[str, Callable[[SoupSession, str | None], Translator]] = {
    "ouch5": Ouch5,
    "ouch42": Ouch42,
    "rash": Rash,
}
PROTOCOLS = (*FIX_PROTOCOLS, *SOUP_PROTOCOLS)
OPTIONS_PROTOCOLS = (OptionsFix.name,)
EQUITIES_PROTOCOLS = tuple(protocol for protocol in PROTOCOLS if protocol not in OPTIONS_PROTOCOLS)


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
