"""Opening a day holds the trading thread, so it does little for each listing."""

from datetime import date

from specs.wire import cti
from specs.wire.layout import Layout
from tests.support.rig import Rig, port_table


def options_rig(strikes, settings="", root="AAPL"):
    symbols = [f"{root}270115C{strike:05}000" for strike in range(1, strikes + 1)]
    venue = f'[[venue]]\nname = "BXOP"\nrules = "bx-options"\nsymbols = {symbols}\n{settings}\n'
    return Rig(port_table("clear", "cti", venue="BXOP"), venues=venue)


def series_of(rig):
    return rig.exchange.engine.venues["BXOP"].series


def test_no_series_is_announced_a_field_at_a_time(monkeypatch):
    encoded, encode = [], Layout.encode
    monkeypatch.setattr(Layout, "encode", lambda layout, values: encoded.append(layout) or encode(layout, values))
    assert len(options_rig(20).soup("clear", 1).read()) > 40
    assert len(encoded) == len(set(encoded))  # at most one blank of each layout


def test_an_announcement_is_what_its_layout_would_encode_even_for_the_longest_root():
    messages = options_rig(1, "late_close = true", root="ABCDEF").soup("clear", 1).read()
    naming = {
        "seconds": 36_000, "version": 21, "option_id": 1, "security_symbol": "ABCDE",
        "expiration": cti.pack_date(date(2027, 1, 15)), "strike": 10_000, "option_kind": "C",
    }  # fmt: skip
    listing = {
        "source": 1, "underlying": "ABCDEF", "closing_type": "L", "tradable": "Y", "mpv": "P", "closing_only": "N",
        "contract_size": 100,
    }  # fmt: skip
    assert [message for message in messages if not message.startswith(b"S")] == [
        cti.DIRECTORY.encode(naming | listing),
        cti.TRADING_ACTION.encode(naming | {"trading_state": "T"}),
    ]


def test_series_are_made_again_only_when_they_or_their_settings_differ():
    rig = options_rig(2)
    first = series_of(rig)[0]
    rig.exchange.run(rig.exchange.reset)
    assert series_of(rig)[0] is first
    assert len(series_of(options_rig(3))) == 3
    assert (first.settings.late_close, series_of(options_rig(2, "late_close = true"))[0].settings.late_close) == (
        False,
        True,
    )
