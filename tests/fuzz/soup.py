"""SoupBinTCP itself, and the three order protocols that it carries."""

from contextlib import suppress

from engine.events import Kind
from gateway.history.reader import Decided, open_journal
from gateway.protocols.registry import protocols_with
from specs.wire import mold, ouch5, ouch42, rash
from specs.wire.layout import WireError
from tests.fuzz.rig import FuzzRig, deliver
from tests.support import ouch5_bytes, token_bytes
from tests.support.ouch5_bytes import tag
from tests.support.raw_soup import login_request, packet
from tests.support.rig import Wire
from tests.support.token_bytes import pad, u32

SOUP_PORTS = protocols_with(session_layer="soup")

OUCH5_TAGS = (tag(3, u32(200)), tag(12, b"P"), tag(29, b"D"), tag(6, b"M"))


def ouch5_seeds(new, old):
    return (
        *(ouch5_bytes.enter(new, side, size) for side in "BS" for size in (100, 500)),
        ouch5_bytes.replace(old, new, 200, "10.01"), ouch5_bytes.cancel(old), ouch5_bytes.modify(old, "T", 50),
        ouch5_bytes.mass_cancel(new), ouch5_bytes.disable(new), ouch5_bytes.enable(new), ouch5_bytes.query(),
        *(ouch5_bytes.enter(new, side, 500, tags=tags) for side in "BS" for tags in OUCH5_TAGS),
    )  # fmt: skip


def ouch42_seeds(new, old):
    new, old = f"T{new}", f"T{old}"
    return (
        *(token_bytes.ouch42_enter(new, side, size) for side in "BS" for size in (100, 500)),
        token_bytes.ouch42_enter(new, seconds=5) + b"R", token_bytes.ouch42_replace(old, new, 200, 100_100),
        b"X" + pad(old) + u32(0), b"M" + pad(old) + b"T" + u32(50), b"N" + pad(old),
    )  # fmt: skip


def rash_seeds(new, old):
    patches = ({}, {0: b"Q", 139: b"NN"}, {139: b"NN"}, {56: b"000100"}, {62: b"M"}, {62: b"R-0000000100"})
    orders = (token_bytes.rash_enter(f"T{new}", side, 500, patches=each) for side in "BS" for each in patches)
    return (*orders, b"X" + pad(f"T{old}") + b"000000")


PROTOCOLS = {"ouch5": (ouch5, ouch5_seeds), "ouch42": (ouch42, ouch42_seeds), "rash": (rash, rash_seeds)}


def _with_tags(choices, layout, message):
    tags = b""
    for _ in choices.changes() if choices.rarely(3) else ():
        number = choices.pick(list(ouch5.TAGS))
        tags += tag(number, choices.value(ouch5.TAGS[number]))
    tags = choices.damage(tags) if choices.rarely(16) else tags
    return message[: layout.size] + len(tags).to_bytes(2) + tags if tags else message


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
    rig, (specification, seeds) = FuzzRig(), PROTOCOLS[name]
    if choices.below(2):
        rig.quote()
    peer = rig.soup(name)
    for step in choices.steps(16):
        if peer.wire.closed:
            peer = rig.soup(name)
        message = choices.pick(seeds(step + 1, max(0, step - choices.below(3))))
        layout = specification.INBOUND.layout_of(message)
        message = choices.vary(layout, _with_tags(choices, layout, message) if name == "ouch5" else message)
        peer.read()
        deliver(choices, peer.wire, packet(b"U", message))
        rig.check_turns()
        _check_echo(rig, specification, message, peer.read())
        if choices.rarely(16):
            rig.pass_time(choices)
    rig.check()


def soup(choices):
    """The framing and the login on every Soup port, and MoldUDP64 re-requests."""
    rig, name = FuzzRig(), choices.pick(SOUP_PORTS)
    trader = rig.soup("ouch42")
    trader.ask(*(ouch42_seeds(step, 0)[step] for step in range(3)))  # so that there is something to replay
    trader.wire.drop()
    wire = None
    for step in choices.steps(12):
        sequence, timeout_ms = choices.number() % 10**20, choices.pick(("", "", 1, 99_999))
        login = login_request(name.upper()[:6], sequence=sequence, timeout_ms=timeout_ms)
        seeds = (login, packet(b"R"), packet(b"+", b"hello"), packet(b"O"), packet(b"U", ouch5_seeds(step, 0)[0]))
        if wire is None or wire.closed or choices.rarely(16):
            wire, seeds = Wire(rig, name), seeds[:1]
        data = choices.pick(seeds)
        body = choices.spoil(data[2:])
        deliver(choices, wire, choices.damage(data) if choices.rarely() else len(body).to_bytes(2) + body)
        wire.read()
        if choices.rarely():
            rig.pass_time(choices)
        feed = rig.exchange.ports[choices.pick(("itch", "options-feed"))].session
        request = choices.spoil(mold.request(feed.session_name, choices.number() % 2**64, choices.number() % 2**16))
        assert len(feed.rerequest(request)) <= mold.MAX_PACKET_BYTES
        with suppress(WireError):
            mold.decode(request)
    rig.check()
