"""What the equities dialects read in each request, what a replace keeps, and what the answers carry."""

import pytest

from engine.prices import BUY
from tests.support.rig import ControlledRig, port_table, seen

FULL = ["fix", "core-fix"]
LONG_TEXT = "58=" + "x" * 200
full = pytest.mark.parametrize("protocol", FULL)
every = pytest.mark.parametrize("protocol", [*FULL, "flite"])
venues = pytest.mark.parametrize("venue", ["BX", "PSX"])


class Desk:
    """ALFA on one dialect, its drop copy, and BETA to trade with."""

    def __init__(self, protocol, venue="BX", settings=""):
        self.venue = venue
        self.rig = ControlledRig(
            '[[firm]]\nmpid = "ALFA"\nretail = true\n',
            port_table("alfa", protocol, settings=f'other_firms = ["ALFB"]\n{settings}', venue=venue),
            port_table("beta", "fix", "BETA", venue=venue),
            port_table("drop", "drop", venue=venue),
        )
        self.alfa, self.beta, self.drop = (self.rig.fix(name) for name in ("alfa", "beta", "drop"))
        self._required = "9140=Y 47=A" if protocol == "flite" else ""

    def order(self, client_id, side, quantity, price, extra=""):
        return self.alfa.order(client_id, side, quantity, price, f"{self._required} {extra}")

    def quote(self, bid, ask):
        self.rig.request("PUT", "/symbols/AAPL/quote", {"bid": bid, "ask": ask})

    def bids(self):
        return [(order.price, order.shown) for order in self.rig.exchange.ports["alfa"].live.values()]


@every
@venues
@pytest.mark.parametrize(("instruction", "shown"), [("", 100_400), ("18=f", 100_700)])
def test_a_replace_is_a_sweep_only_if_it_says_so(protocol, venue, instruction, shown):
    desk = Desk(protocol, venue)
    desk.quote("10.00", "10.05")
    desk.order("A", 1, 100, "10.02", "18=f")
    assert seen(desk.alfa.replace("B", "A", 1, 100, "10.07", instruction), 150) == ["150=5"]
    assert [price for _, price in desk.bids()] == [shown]


@full
@pytest.mark.parametrize(("venue", "told"), [("BX", "150=5"), ("PSX", "150=5 111=200 8020=100")])
def test_a_replace_without_max_floor_ends_the_reserve_only_on_bx(protocol, venue, told):
    desk = Desk(protocol, venue)
    desk.order("A", 1, 1000, "10.00", "111=200 8020=100")
    assert seen(desk.alfa.replace("B", "A", 1, 1000, "10.01"), 150, 111, 8020) == [told]
    assert (len(desk.rig.book(BUY, venue=venue)) == 1) == (venue == "BX")


@full
@venues
def test_a_replace_must_repeat_the_peg(protocol, venue):
    desk = Desk(protocol, venue)
    desk.quote("10.00", "10.10")
    desk.order("A", 1, 300, None, "40=P 18=M")
    assert seen(desk.alfa.replace("B", "A", 1, 200, None, "40=P"), 35, 22204) == ["35=9 22204=21"]
    assert seen(desk.alfa.replace("C", "A", 1, 200, None, "40=P 18=M 9140=N"), 150, 18) == ["150=5 18=M"]


@every
@pytest.mark.parametrize(("side", "other"), [(2, 5), (2, 6), (5, 2), (5, 6), (6, 2), (6, 5)])
def test_a_replace_has_exactly_the_side_of_its_order(protocol, side, other):
    desk = Desk(protocol)
    desk.order("A", side, 100, "10.00", "114=N")
    assert seen(desk.alfa.replace("B", "A", other, 100, "10.01", "114=N"), 35, 39, 102) == ["35=9 39=0"]
    assert seen(desk.alfa.replace("C", "A", side, 100, "10.01", "114=N"), 150, 54) == [f"150=5 54={side}"]


@full
@venues
@pytest.mark.parametrize("locate", ["114=Y", "114=N", ""])
def test_a_replace_of_a_short_sale_takes_any_locate(protocol, venue, locate):
    desk = Desk(protocol, venue)
    assert seen(desk.order("A", 5, 100, "10.00", "114=Y"), 150, 58) == ["150=8 58=Y"]
    desk.order("B", 5, 100, "10.00", "114=N")
    assert seen(desk.alfa.replace("C", "B", 5, 100, "10.01", locate), 150) == ["150=5"]


@every
@venues
@pytest.mark.parametrize("stray", ["60=", "60=noon", "63=", "64=never", "9999="])
def test_a_tag_that_no_request_supports_is_ignored(protocol, venue, stray):
    desk = Desk(protocol, venue)
    answers = desk.order("A", 1, 100, "10.00", stray) + desk.alfa.replace("B", "A", 1, 100, "10.01", stray)
    answers += desk.alfa.ask(f"35=F 11=C 41=B 55=AAPL 54=1 38=100 {stray}")
    assert seen(answers, 150) == ["150=0", "150=5", "150=4"]


@every
@venues
@pytest.mark.parametrize(
    "stray",
    [
        LONG_TEXT,
        "58=",
        "76=BSCN",
        "126=soon",
        "211=x",
        "8020=x",
        "9355=O",
        "9392=9.99",
        "20006=RR",
        "20009=x",
        "21002=",
    ],
    ids=lambda stray: stray[:9],
)
def test_a_tag_of_a_new_order_is_ignored_on_a_replace_and_a_cancel(protocol, venue, stray):
    desk = Desk(protocol, venue)
    desk.order("A", 1, 100, "10.00")
    answers = desk.alfa.replace("B", "A", 1, 100, "10.01", stray)
    assert desk.bids() == [(100_100, 100_100)]
    answers += desk.alfa.ask(f"35=F 11=C 41=B 55=AAPL 54=1 38=100 {stray}")
    assert seen(answers, 150, 76, 211, 9355, 9392, 20006) == ["150=5 76=INET", "150=4 76=INET"]


@pytest.mark.parametrize(("protocol", "answer"), [("fix", "35=5"), ("core-fix", "35=5"), ("flite", "35=8")])
def test_a_long_text_ends_the_session_only_where_a_new_order_has_text(protocol, answer):
    assert seen(Desk(protocol).order("A", 1, 100, "10.00", LONG_TEXT), 35) == [answer]


@full
@pytest.mark.parametrize(
    ("venue", "value", "answer"),
    [("BX", "R", "35=8 20006=R"), ("BX", "RR", "35=3"), ("PSX", "R", "35=8"), ("PSX", "RR", "35=8")],
)
def test_only_bx_reads_the_customer_type(protocol, venue, value, answer):
    assert seen(Desk(protocol, venue).order("A", 1, 100, "10.00", f"20006={value}"), 35, 20006) == [answer]


@every
def test_a_strict_port_still_checks_a_tag_that_it_does_not_read(protocol):
    answers = Desk(protocol, settings="strict = true").order("A", 1, 100, "10.00", "60=noon")
    assert seen(answers, 35, 371, 373) == ["35=3 371=60 373=6"]


@every
@pytest.mark.parametrize(("named", "firm"), [("109=ALFB", "ALFB"), ("109=ALFA", "ALFA"), ("", "ALFA")])
def test_a_cancel_reject_has_the_firm_of_the_order_even_when_it_is_finished(protocol, named, firm):
    desk = Desk(protocol)
    desk.order("A", 1, 100, "10.00", named)
    assert seen(desk.alfa.replace("B", "A", 1, 100, "10.001"), 35, 109, 102) == [f"35=9 109={firm}"]
    desk.beta.order("S", 2, 100, "10.00")
    desk.rig.start()
    desk.alfa.log_on()
    assert seen(desk.alfa.replace("C", "A", 1, 100, "10.01"), 35, 109, 102) == [f"35=9 109={firm} 102=0"]
    assert seen(desk.alfa.replace("D", "NONE", 1, 100, "10.01"), 35, 109, 102) == ["35=9 102=1"]


@every
def test_a_restatement_says_new_even_after_a_fill(protocol):
    desk = Desk(protocol, settings='group_id = "G1"')
    desk.order("A", 1, 500, "10.00")
    desk.beta.order("S", 2, 100, "10.00")
    for reports in (desk.order("B", 2, 100, "10.00"), desk.drop.read()):
        restated = [report for report in reports if report[150] == "D"]
        assert seen(restated, 39, 378, 32, 38, 14, 151) == ["39=0 378=5 32=0 38=400 14=100 151=300"]


@pytest.mark.parametrize("protocol", ["core-fix", "flite"])
@pytest.mark.parametrize(("venue", "letter"), [("BX", "Z"), ("PSX", "F")])
def test_only_psx_has_a_letter_for_a_post_only_that_would_slide(protocol, venue, letter):
    desk = Desk(protocol, venue, 'post_only_away = "cancel"')
    desk.quote("10.00", "10.05")
    for reports in (desk.order("A", 1, 100, "10.05", "9140=P"), desk.drop.read()):
        assert seen(reports, 150, 58) == ["150=0", f"150=4 58={letter}"]


@pytest.mark.parametrize("protocol", ["core-fix", "flite"])
@venues
def test_neither_venue_has_the_letter_for_a_regulatory_cancel(protocol, venue):
    desk = Desk(protocol, venue)
    desk.order("A", 1, 100, "10.00")
    desk.rig.request("PUT", "/symbols/AAPL/bands", {"lower": "9.00", "upper": "9.90"})
    for reports in (desk.alfa.read(), desk.drop.read()[1:]):
        assert seen(reports, 150, 58) == ["150=4 58=Z"]


@pytest.mark.parametrize(("protocol", "price"), [("core-fix", "10.05"), ("flite", "10.07")])
def test_flite_and_the_drop_copy_give_the_price_as_entered(protocol, price):
    desk = Desk(protocol)
    desk.quote("10.00", "10.05")
    reports = desk.order("A", 1, 200, "10.07")
    desk.beta.order("S", 2, 100, "10.05")
    assert seen(reports + desk.alfa.read(), 150, 44) == [f"150=0 44={price}", f"150=1 44={price}"]
    assert seen(desk.drop.read(), 150, 44) == ["150=0 44=10.07", "150=1 44=10.07"]


def test_a_re_price_has_the_new_price():
    desk = Desk("flite", settings='reprice_choice = "redisplay"')
    desk.quote("10.00", "10.05")
    desk.order("A", 1, 200, "10.05")
    desk.quote("10.00", "10.06")
    assert seen(desk.alfa.read(), 150, 378, 44) == ["150=D 378=3 44=10.05"]
    desk = Desk("fix")
    desk.quote("10.00", "10.05")
    desk.order("A", 1, 200, "10.09")
    desk.quote("10.00", "10.06")
    assert seen(desk.drop.read(), 150, 378, 44) == ["150=0 44=10.09", "150=D 378=3 44=10.06"]


@pytest.mark.parametrize("display", "OTQ")
def test_flite_refuses_a_replace_that_names_a_retail_type(display):
    desk = Desk("flite")
    desk.quote("10.00", "10.05")
    assert seen(desk.order("A", 1, 200, "10.001", "9140=Q"), 150) == ["150=0"]
    assert seen(desk.alfa.replace("B", "A", 1, 100, "10.001", f"9140={display}"), 35, 58) == ["35=9 58=D"]
    assert seen(desk.alfa.replace("C", "A", 1, 100, "10.001"), 150, 9140) == ["150=5 9140=Q"]


@pytest.mark.parametrize(("display", "answer"), [("Y", "35=9 58=D"), ("P", "35=9 58=D"), ("N", "35=8")])
def test_on_flite_only_a_non_displayed_order_asks_for_trade_now(display, answer):
    desk = Desk("flite")
    desk.order("A", 1, 100, "10.00", f"9140={display}")
    assert seen(desk.alfa.replace("B", "A", 1, 100, "10.00", "18=B"), 35, 58) == [answer]
