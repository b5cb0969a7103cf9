"""SoupBinTCP itself, and the order protocols that it carries."""

from contextlib import suppress

from engine.events import Kind
from gateway.history.reader import Decided, open_journal
from gateway.protocols.registry import PROTOCOLS, protocols_with
from gateway.protocols.shared.keys import MoldKeys
from specs.wire import mold, ouch5
from specs.wire.layout import WireError
from tests.drivers.registry import drivers_with
from tests.fuzz.rig import FuzzRig, deliver
from tests.support import ouch5_bytes
from tests.support.raw_soup import login_request, packet
from tests.support.rig import Wire

SOUP_PORTS = protocols_with(session_layer="soup")
MOLD_PORTS = [name for name, descriptor in PROTOCOLS.items() if issubclass(descriptor.keys, MoldKeys)]
ORDER_DRIVERS = drivers_with(session_layer="soup", role="orders")


def _last_limit(rig):
    with open_journal(rig.storage) as journal:
        decisions = [entry.decision for entry in journal.entries() if isinstance(entry, Decided)]
    return next(decision.limit for decision in reversed(decisions) if decision.kind is Kind.ACCEPTED)


def _check_echo(rig, specification, request, reports):
    """OUCH acknowledges a pegged or slid order at the price that it ranks at, so then the journal gives its limit."""
    for report in map(specification.OUTBOUND.decode, reports):
        if report["type"] == specification.ACCEPTED.kind:
            asked = specification.INBOUND.decode(request)
            limit = 0 if asked["price"] in ouch5.MARKET_PRICES else asked["price"]
            assert report["quantity"] == asked["quantity"], f"the size changed\n{asked} {report}"
            assert report["price"] == limit or _last_limit(rig) == limit, f"the price changed\n{asked} {report}"


def orders(name, choices):
    rig, driver = FuzzRig(), ORDER_DRIVERS[name]
    if choices.below(2):
        rig.quote()
    peer = rig.soup(name)
    for step in choices.steps(16):
        if peer.wire.closed:
            peer = rig.soup(name)
        message = choices.pick(driver.seeds(step + 1, max(0, step - choices.below(3))))
        layout = driver.specification.INBOUND.layout_of(message)
        message = choices.vary(layout, driver.extend(choices, layout, message))
        peer.read()
        deliver(choices, peer.wire, packet(b"U", message))
        rig.check_turns()
        _check_echo(rig, driver.specification, message, peer.read())
        if choices.rarely(16):
            rig.pass_time(choices)
    rig.check()


def soup(choices):
    """The framing and the login on every Soup port, and MoldUDP64 re-requests."""
    rig, name = FuzzRig(), choices.pick(SOUP_PORTS)
    trader = rig.soup("ouch42")
    # So that there is something to replay.
    trader.ask(*(ORDER_DRIVERS["ouch42"].seeds(step, 0)[step] for step in range(3)))
    trader.wire.drop()
    wire = None
    for step in choices.steps(12):
        sequence, timeout_ms = choices.number() % 10**20, choices.pick(("", "", 1, 99_999))
        login = login_request(name.upper()[:6], sequence=sequence, timeout_ms=timeout_ms)
        seeds = (login, packet(b"R"), packet(b"+", b"hello"), packet(b"O"), packet(b"U", ouch5_bytes.enter(step)))
        if wire is None or wire.closed or choices.rarely(16):
            wire, seeds = Wire(rig, name), seeds[:1]
        data = choices.pick(seeds)
        body = choices.spoil(data[2:])
        deliver(choices, wire, choices.damage(data) if choices.rarely() else len(body).to_bytes(2) + body)
        wire.read()
        if choices.rarely():
            rig.pass_time(choices)
        feed = rig.exchange.ports[choices.pick(MOLD_PORTS)].session
        request = choices.spoil(mold.request(feed.session_name, choices.number() % 2**64, choices.number() % 2**16))
        assert len(feed.rerequest(request)) <= mold.MAX_PACKET_BYTES
        with suppress(WireError):
            mold.decode(request)
    rig.check()
