"""An equities venue."""

from engine.book import Book
from engine.equities.matching import Match, plan
from engine.events import Event, Kind
from engine.orders import Order
from engine.prices import TOP_PRICE, dollars, tick_at
from engine.reasons import Liquidity, Reason, Refusal
from engine.terms import OrderType, Peg, SelfMatch, Terms, TimeInForce
from engine.venue import Venue, vet_increment, vet_quantity


class EquitiesVenue(Venue):
    def vet(self, book: Book, order: Order, replaces: Order | None) -> None:
        if not order.terms.vetted:
            _vet_terms(order.terms)
        vet_quantity(order.quantity, "GEN-4")
        if not 0 < order.limit <= TOP_PRICE:
            raise Refusal(Reason.PRICE, "GEN-4", f"the price {dollars(order.limit)} is not in 0.0001 to 199999.99")
        vet_increment(order.limit, tick_at(order.limit), "GEN-3")

    def place(self, book: Book, order: Order, news: Event) -> None:
        resting = book.of(-order.side)
        best = resting.best_price()
        if best and order.side * (order.limit - best) >= 0:
            for match in plan(resting, order, order.limit):
                if match.strategy is SelfMatch.OFF:
                    self._trade(book, order, match)
                else:
                    self._prevent(book, order, match)
        news.price = order.price = order.limit
        if order.leaves and order.terms.time_in_force is TimeInForce.IOC:
            self.end(book, order, Reason.IOC, "TIF-1", "nothing more could trade on arrival")
        elif order.leaves:
            news.shown = order.shown = order.limit
            news.rule = news.rule or "PTC-1"
            self.show(book, order, order.leaves, order.reference)

    def _trade(self, book: Book, incoming: Order, match: Match) -> None:
        resting, number = match.part.order, self.ledger.next_match()
        book.of(resting.side).take(match.part, match.quantity)
        self.fill(resting, incoming, match.quantity, match.price, number, Liquidity.ADDED, "BK-1")
        self.fill(incoming, resting, match.quantity, match.price, number, Liquidity.REMOVED, "BK-1")

    def _prevent(self, book: Book, incoming: Order, match: Match) -> None:
        """AIQ-4."""
        resting = match.part.order
        if match.strategy is not SelfMatch.CANCEL_NEWEST:
            quantity = resting.leaves if match.strategy is SelfMatch.CANCEL_OLDEST else match.quantity
            self._remove(book, resting, incoming, quantity, match, Liquidity.ADDED)
        if match.strategy is not SelfMatch.CANCEL_OLDEST:
            quantity = incoming.leaves if match.strategy is SelfMatch.CANCEL_NEWEST else match.quantity
            self._remove(book, incoming, resting, quantity, match, Liquidity.REMOVED)

    def _remove(
        self, book: Book, order: Order, contra: Order, quantity: int, match: Match, liquidity: Liquidity
    ) -> None:
        self.shrink(book, order, quantity)
        why = f"it would have traded {match.quantity} at {dollars(match.price)} with its owner's order {contra.id}"
        if order.leaves:
            order.prevented += quantity
        else:
            order.ending = Reason.SELF_MATCH
        event = self.ledger.emit(Kind.PREVENTED, order, "AIQ-4", why)
        event.reason, event.liquidity, event.contra = Reason.SELF_MATCH, liquidity, contra
        event.quantity, event.unmatched, event.price = quantity, match.quantity, match.price


def _vet_terms(terms: Terms) -> None:
    for asked, reason, name in (
        (terms.type is not OrderType.PRICE_TO_COMPLY, Reason.DISPLAY, "that order type"),
        (terms.time_in_force is TimeInForce.TIMED, Reason.TIME_IN_FORCE, "an expire time"),
        (terms.peg is not Peg.NONE or terms.peg_offset != 0, Reason.PEG_NOT_ALLOWED, "pegging"),
        (terms.minimum != 0, Reason.MINIMUM, "a minimum quantity"),
        (terms.display_size != 0 or terms.display_range != 0, Reason.RESERVE, "reserve"),
        (bool(terms.discretion_price or terms.discretion_peg or terms.discretion_offset), Reason.OTHER, "discretion"),
        (terms.iso, Reason.ISO, "an intermarket sweep"),
        (terms.trade_now, Reason.OTHER, "Trade Now"),
        (terms.route != "", Reason.ROUTING, "routing"),
    ):
        if asked:
            raise Refusal(reason, "GEN-7", f"{name} is not supported")
    terms.vetted = True
