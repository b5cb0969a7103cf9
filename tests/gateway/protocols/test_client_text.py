"""Awkward text in each field of each order protocol, and what every other reader then sees."""

import re

import pytest

from gateway.history.decoders import decode
from gateway.protocols.shared.wires import UNDECODABLE
from gateway.shell.logs import _render_text
from specs.wire.fix import codec
from testfloor.wording import message_line, story_text
from tests.support.raw_soup import packet
from tests.support.traders import ORDER_DRIVERS, Trader, rig_of

FIELD, LINE = b"\x017=1", b"\n\x1b\x85!"  # short, to fit any field; tag 7 is on no report
TEXT_TAGS = (1, 11, 18, 47, 50, 55, 57, 58, 76, 77, 79, 109, 207, 439, 440, 9140, 9355, 20107)


def variants(trader):
    """Makers of a buy order, given its number."""
    if trader.driver.is_fix:
        for tag in TEXT_TAGS:
            for text in (LINE, b"7=1|\xff\0"):
                yield lambda number, tag=tag, text=text: fix_order(trader, number, tag, text)
        # Only a data field can hold the separator.
        yield lambda number: fix_order(trader, number, 354, b"4\x01355=" + FIELD)
        return
    for at in range(trader.driver.text_starts_at, len(trader.order(1)) - 3):
        for text in (FIELD, LINE):
            yield lambda number, at=at, text=text: soup_order(trader, number, at, text)


def fix_order(trader, number, tag, text):
    request = trader.order(number) + (" 9373=P 9211=B" if trader.driver.is_options and number % 2 else "")
    fields = dict(codec.split_fields(trader.peer.encode(request))[2:-1])
    fields[tag] = text + (b"%d" % number if tag == 11 else b"")
    return codec.frame(codec.join_fields(list(fields.items())))


def soup_order(trader, number, at, text):
    order = trader.order(number)
    return packet(b"U", order[:at] + text + order[at + len(text) :])


def is_one_line(text):
    return re.fullmatch("[ -~]+", text) is not None


@pytest.mark.parametrize("protocol", ORDER_DRIVERS)
def test_a_clients_text_adds_no_field_and_no_line_anywhere(protocol):
    is_options = ORDER_DRIVERS[protocol].is_options
    rig = rig_of(
        alfa=(protocol, "ALFA"),
        contra=("options-fix", "BRVO", "prism_requests = true") if is_options else ("fix", "BRVO"),
        copy=("cti" if is_options else "drop", "ALFA"),
        feed=("options-feed" if is_options else "itch", "ALFA"),
    )
    trader, contra = Trader(rig, "alfa"), Trader(rig, "contra")
    readers = {"contra": contra.peer, "copy": (rig.soup if is_options else rig.fix)("copy"), "feed": rig.soup("feed")}
    for number, make in enumerate(list(variants(trader)), 1):
        if trader.peer.wire.closed:
            trader.peer = Trader(rig, "alfa").peer
        trader.peer.wire.send(make(number))
        if is_options:
            rig.advance(1000)
        contra.peer.wire.send(contra.peer.encode(f"{contra.order(number, sells=True)} 59=3"))

    heard = {}
    for name, peer in readers.items():
        if hasattr(peer, "encode"):
            data = heard[name] = peer.wire.read()
            assert b"\x017=" not in data and is_one_line(data.replace(b"\x01", b"|").decode("latin-1"))
            for frame in codec.split(data):
                tags = [tag for tag, _ in codec.split_fields(frame)]
                assert len(tags) == len(set(tags))
        else:
            data = heard[name] = b"".join(packet(b"S", message) for message in peer.read())
            assert UNDECODABLE not in {
                each.name for each in decode(rig.exchange.ports[name].settings.protocol, data, False)
            }
    assert b"\x01150=2\x01" in heard["contra"]
    assert LINE not in heard["feed"] and heard["feed"]
    assert (
        b"\x0135=DSN\x01" in heard["contra"] and LINE in heard["copy"] if is_options else rb"\x0a\x1b" in heard["copy"]
    )

    messages = rig.request("GET", "/messages?port=alfa&limit=1000")["messages"]
    assert all(is_one_line(message_line(message)) for message in messages)
    for notice in rig.notices:
        record = {"timestamp": "0", "level": notice.level, "event": notice.code, "detail": notice.text}
        assert is_one_line(_render_text(None, "", record))


@pytest.mark.parametrize("protocol", ["fix", "options-fix", "ouch42"])
@pytest.mark.parametrize("in_symbol", [False, True])
def test_a_clients_text_adds_no_line_to_an_orders_story(protocol, in_symbol):
    rig = rig_of(alfa=(protocol, "ALFA"))
    trader, text = Trader(rig, "alfa"), b"\n\x1b!!"
    if protocol == "ouch42":
        trader.peer.wire.send(soup_order(trader, 2, 20 if in_symbol else 1, text + b"2"))
    else:
        trader.peer.wire.send(fix_order(trader, 2, 55 if in_symbol else 11, text))
    (story,) = rig.explain("2" if in_symbol else "%0A%1B!!2")
    lines = story_text(story).split("\n")
    assert len(lines) == 1 + len(story["steps"]) and all(map(is_one_line, lines))


def test_an_id_with_a_byte_beyond_ascii_is_found_as_it_is_shown():
    rig = rig_of(alfa=("fix", "ALFA"))
    trader = Trader(rig, "alfa")
    trader.peer.wire.send(fix_order(trader, 2, 11, b"\xe9"))
    assert len(rig.explain("%C3%A92")) == 1
