"""A short run of the property that a restart changes nothing, what its flows cover, and proof that it can fail."""

import random
from collections import Counter
from dataclasses import fields, replace

import pytest
from pydantic import create_model

from engine import terms
from engine.events import Kind
from engine.reasons import Reason
from gateway.config.ports import KEY_OWNERS, PortConfig
from gateway.journal.orders import decode_terms
from gateway.protocols.registry import PROTOCOLS
from testfloor.client.ticket import Ticket
from tests.simulation import soak
from tests.simulation.comparison import decisions, open_orders
from tests.simulation.flow import INSTRUCTIONS
from tests.simulation.settings import choices_of, draw_configuration
from tests.simulation.sites import Site
from tests.simulation.streams import ViolationError
from tests.simulation.twins import Twins, accepted

pytestmark = pytest.mark.once

SEEDS = 60


@pytest.fixture(scope="module")
def counts():
    total = Counter()
    for seed in range(SEEDS):
        try:
            total += Twins(seed).run()
        except Exception as error:
            error.add_note(soak.replay_advice(seed))
            raise
    return total


def test_a_day_with_restarts_is_that_day_with_disconnects(counts):
    """Each of these happened in the seeds that were compared."""
    choices = [*terms.OrderType, *terms.TimeInForce, *terms.Peg, *terms.Role]
    wanted = {*map(accepted, choices), *(f"events {kind.name}" for kind in Kind)} | {
        "kills", "power losses that damaged a file", "restarts from a snapshot", "next days", "routed fills",
        "rejects SYMBOL", "rejects HALTED", "rejects RATE",
    }  # fmt: skip
    assert wanted - set(counts) == set()


def test_every_field_of_an_order_is_drawn():
    always = {"side", "quantity", "symbol", "price", "id", "type", "time_in_force"}
    assert {field.name for field in fields(Ticket)} == always | set(INSTRUCTIONS)


def test_every_port_setting_is_drawn_on_every_protocol_that_has_it():
    choices, drawn = choices_of(PortConfig), set()
    for seed in range(400):
        for port in draw_configuration(random.Random(seed)).ports:
            drawn |= {(port.protocol, key) for key in port.model_fields_set}
            drawn |= {(key, str(getattr(port, key))) for key in port.model_fields_set}
    wanted = {(protocol, key) for key in choices for protocol in KEY_OWNERS.get(key, PROTOCOLS)}
    wanted |= {(key, str(value)) for key, values in choices.items() for value in values if isinstance(value, str | int)}
    assert {pair for pair in wanted - drawn if pair[0] != "udp"} == set()  # each feed is given its own destination


def test_a_new_setting_whose_values_are_unknown_stops_the_simulation():
    with pytest.raises(LookupError, match="cannot draw the key delay_ms"):
        choices_of(create_model("Port", __base__=PortConfig, delay_ms=(int, 0)))


def test_a_seed_replays_byte_for_byte():
    first, second = Twins(3), Twins(3)
    assert first.run() == second.run()
    assert [vars(each) for each in first.restarted.captures] == [vars(each) for each in second.restarted.captures]


class LosesTradeNow(Site):
    """An order comes back with its terms as they were before vetting, if a mistyped symbol had stored them so."""

    def start(self):
        super().start()
        mistyped = [decode_terms(event.terms) for event in decisions(self.disk) if event.reason is Reason.SYMBOL]
        for order in open_orders(self.exchange):
            if order.terms.trade_now and (unvetted := replace(order.terms, trade_now=False)) in mistyped:
                order.terms = unvetted


class NeverSyncs(Site):
    def start(self):
        super().start()
        self.exchange.day.file.sync = lambda: None


class ForgetsTheQuote(Site):
    def start(self):
        super().start()
        for market in self.exchange.engine.markets.values():
            market.quotes.clear()


class SkipsAnEventNumber(Site):
    def start(self):
        super().start()
        self.exchange.engine.ledger.last_event += 1


class MisdatesItsReports(Site):
    def start(self):
        super().start()
        self.exchange.day.clock.midnight_ns += 10**9 if self.config.clock.mode == "manual" else 0


@pytest.mark.parametrize(
    ("site", "complaint"),
    [
        (LosesTradeNow, "'terms.trade_now': False} with restarts"),
        (NeverSyncs, "same orders"),
        (ForgetsTheQuote, "same answers"),
        (SkipsAnEventNumber, "same decisions"),
        (MisdatesItsReports, "same reports"),
    ],
)
def test_the_comparison_catches_a_planted_bug(site, complaint):
    for seed in range(5 * SEEDS):
        try:
            Twins(seed, site).run()
        except ViolationError as violation:
            if complaint in str(violation):
                return
    pytest.fail(f"no seed complained of {complaint!r}")


@pytest.mark.parametrize("seed", [629, 1995, 2636, 10753])
def test_what_a_restart_rebuilds_in_another_order_changes_nothing(seed):
    """In 629 a stale alarm wakes an order whose cancel is waiting. In 1995 a stale timer shares a posting's instant.

    In 2636 auction 1 and order 1's request end together. In 10753 two price setters lose their status at once.
    """
    assert Twins(seed).run()["events CANCELLED"] > 0
