from datetime import date

import pytest

from engine.options.series import parse_osi
from gateway.config import load_config, parse_config
from gateway.config.options import standard_expiries
from gateway.errors import UserError
from tests.support.rig import port_table

VENUE = '[[venue]]\nname = "bx-options"\n'
LISTED = VENUE + 'symbols = ["aapl  270115c00150000", "SPY270115P00500000", "XYZ270115C00022500"]\n'
CHAIN = VENUE + '[[venue.chain]]\nroot = "xyz"\n'


@pytest.mark.parametrize(
    ("today", "expiries"),
    [
        ("2026-01-17", ["2027-01-15", "2028-01-21"]),
        ("2027-01-15", ["2027-01-15", "2028-01-21"]),
        ("2027-01-16", ["2028-01-21", "2029-01-19"]),
    ],
)
def test_the_standard_expiries_change_only_when_one_has_passed(today, expiries):
    assert list(map(str, standard_expiries(date.fromisoformat(today)))) == expiries


def test_the_built_in_chain_has_not_expired():
    symbols = load_config(None).venue("bx-options").symbols
    assert len(symbols) == 16
    assert min(parse_osi(symbol)[1] for symbol in symbols).toordinal() >= date.today().toordinal() - 1


def test_a_chain_lists_a_call_and_a_put_for_each_expiry_and_strike():
    (venue,) = parse_config(CHAIN + 'strikes = [22.5]\nexpiries = [2030-01-18, "2030-02-15"]').venues
    assert venue.comp_id == "NSDQ"
    assert venue.symbols == [f"XYZ{expiry}{kind}00022500" for expiry in ("300118", "300215") for kind in "CP"]


def test_a_class_wins_over_its_venue_and_that_over_the_defaults():
    own = 'trade_range = "0.25"\n[venue.class.xyz]\nincrements = "non-penny"\ntrade_range = 0.5'
    (venue,) = parse_config(LISTED + own).venues
    assert venue.symbols[0] == "AAPL270115C00150000"
    assert [(s.increments, s.allocation, s.trade_range) for s in map(venue.class_settings, ("AAPL", "SPY", "XYZ"))] == [
        ("penny", "pro-rata", 2500),
        ("all-penny", "pro-rata", 2500),
        ("non-penny", "price-time", 5000),
    ]
    assert parse_config(LISTED + 'allocation = "price-time"').venues[0].class_settings("SPY").allocation == "price-time"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VENUE, "list at least one series"),
        (VENUE + 'symbols = ["AAPL270230C00150000"]', "line 3: venue.symbols: 'AAPL270230C00150000' must be an OSI"),
        (CHAIN + "strikes = [1.0005]", "line 5: venue.chain.strikes: the strike 1.0005 must be"),
        (CHAIN + "strikes = [1]\nexpiries = [2130-01-18]", "line 6: venue.chain.expiries: 2130-01-18 does not fit"),
        (LISTED + "[venue.class.APPL]", "line 4: venue.class.APPL: not among the venue's roots; did you mean 'AAPL'?"),
        (LISTED + "auction_ms = 99", "line 4: venue.auction_ms: must be greater than or equal to 100"),
        (LISTED + "price_allowance = 1.01", "line 4: venue.price_allowance: must be from 0.00 to 1.00"),
        (LISTED + 'allocation = "price-setter"', "the bx-options rules allow only pro-rata, price-time"),
        (LISTED + "rebate = 0", "line 4: venue.rebate: a venue with the bx-options rules does not have this key"),
        ('[[venue]]\nname = "BX"\nsymbols = ["A"]\nposting_ms = 5', "line 4: venue.posting_ms: a venue with the bx"),
        (port_table("a", "cti"), "line 4: port.protocol: BX has the bx rules and does not speak cti"),
        (port_table("a", "fix", venue="BX-OPTIONS"), "does not speak fix; use options-fix, options-feed, cti"),
        (port_table("a", "fix", settings="prism_requests = true"), "only options-fix ports have this key"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(UserError) as caught:
        parse_config(text)
    assert message in str(caught.value)
