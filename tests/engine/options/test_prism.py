import pytest

from engine.engine import Engine
from engine.events import Kind
from engine.market import Quote
from engine.options.series import ClassRules, Series
from engine.options.venue import OptionsVenue
from engine.orders import Order
from engine.prices import BUY, SELL
from engine.terms import Terms
from tests.support.engine import units


@pytest.mark.parametrize("agency_is_iso", [True, False])
def test_a_stop_through_the_away_offer_can_be_improved_whichever_side_is_the_iso(agency_is_iso):
    engine, series = Engine(), Series("XYZ270115C00022500", 0, ClassRules())
    venue = OptionsVenue("BXO", [series], engine.ledger)
    engine.add(venue)
    engine.outside.quote(engine.markets[series.symbol], "XNAS", Quote(units("1.00"), 10, units("1.10"), 10), True)
    agency = Order(series, BUY, 100, units("1.15"), Terms(capacity="C", iso=agency_is_iso))
    initiating = Order(series, SELL, 100, units("1.15"), Terms(capacity="F", iso=not agency_is_iso))
    venue.enter_pair(agency, initiating, False)
    engine.ledger.drain()
    venue.replace(initiating, Order(series, SELL, 100, units("1.12"), initiating.terms), True)
    assert [event.kind for event in engine.ledger.drain()] == [Kind.REPLACED]
    assert venue.auctions[agency.auction].stop == units("1.12")
