"""Running PRISM auctions: pairs, responses, the end, and customer crosses."""

from functools import partial
from typing import Any, Final

from engine.book import Book, oldest_first
from engine.events import Kind, Ledger
from engine.hours import SECOND_NS
from engine.options import vetting
from engine.options.allocation import CUSTOMER, is_quote
from engine.options.auction import Auction, award
from engine.options.series import Series
from engine.options.trading import OptionsBookVenue
from engine.orders import Order
from engine.prices import BUY, CENT, SELL, dollars, is_beyond, quote_name
from engine.reasons import Liquidity, Reason, Refusal
from engine.tape import News
from engine.terms import Role
from engine.timers import AUCTION, rank_of

LAST_AUCTION_NS: Final = 2 * SECOND_NS


class PrismVenue(OptionsBookVenue):
    def __init__(self, name: str, series: list[Series], ledger: Ledger, auction_ns: int) -> None:
        super().__init__(name, series, ledger)
        self.auction_ns = auction_ns
        self.auctions: dict[int, Auction] = {}
        self.running: dict[int, Auction] = {}  # by series
        self._counters: dict[str, int] = {}

    def next_number(self, counter: str) -> int:
        """Auctions and requests are numbered apart from orders, so that their ids tell nothing about those."""
        self._counters[counter] = self._counters.get(counter, 0) + 1
        self.ledger.saved[f"counters {self.name}"] = dict(self._counters)
        return self._counters[counter]

    # Starting

    def enter_pair(self, first: Order, second: Order, customer_cross: bool) -> None:
        book, ledger = self.books_by_index[first.listing.index], self.ledger
        customers = [order.terms.capacity == CUSTOMER for order in (first, second)]
        agency, initiating = (second, first) if customers == [False, True] else (first, second)  # PRISM-20
        crosses = customer_cross or all(customers)
        try:
            self._vet_pair(book, agency, initiating, crosses)
        except Refusal as refusal:
            self.reject(first, refusal)
            self.reject(second, refusal)
            return
        number = 0 if crosses else self.next_number("auction")
        for order in (first, second):
            order.id = order.reference = ledger.next_reference()
            order.auction, order.price = number, initiating.limit
            why = (
                "one side of a customer cross"
                if crosses
                else f"the {'PRISM' if order is agency else 'Initiating'} Order"
            )
            ledger.emit(Kind.ACCEPTED, order, "PRISM-19" if crosses else "PRISM-1", why)
        if crosses:
            flags = (Liquidity.CUSTOMER_CROSS, Liquidity.CUSTOMER_CROSS)
            self.trade(book, first, second, first.leaves, first.limit, ledger.last_match + 1, flags, "PRISM-19")
        else:
            self.start_auction(book, agency, initiating)

    def _vet_pair(self, book: Book, agency: Order, initiating: Order, crosses: bool) -> None:
        for order in (agency, initiating):
            vetting.vet_form(order, CENT)
        if agency.listing is not initiating.listing or agency.side == initiating.side:
            raise Refusal(Reason.AUCTION, "PRISM-1", "a pair is a buy and a sell in one series")
        if agency.quantity != initiating.quantity:
            raise Refusal(Reason.AUCTION, "PRISM-2", "the two sizes differ")
        if crosses:
            self._vet_series(book, "PRISM-19")
            vetting.vet_cross(book, self.series[book.listing.index], agency, initiating)
        elif is_quote(initiating) and initiating.terms.firm != agency.terms.firm:
            raise Refusal(Reason.AUCTION, "PRISM-2", "the Initiating Order was solicited for a market maker")
        else:
            self.vet_auction(book, agency, initiating)

    def _vet_series(self, book: Book, rule: str) -> None:
        if not self.is_open(book) or self.series[book.listing.index].last_day < self.ledger.day:
            raise Refusal(Reason.CLOSED, rule, "the series is not open")
        if book.listing.index in self.running:
            raise Refusal(Reason.AUCTION, rule, "an auction is running in the series")

    def vet_auction(self, book: Book, agency: Order, initiating: Order) -> None:
        """PRISM-2 to PRISM-5. Names the stop, if the Initiating Order does not."""
        self._vet_series(book, "PRISM-2")
        if self.closes_ns(book) - self.ledger.hour_ns() <= LAST_AUCTION_NS:
            raise Refusal(Reason.CLOSED, "PRISM-2", "the session has 2 seconds or less to run")
        if 0 < book.national(SELL) < book.national(BUY):
            raise Refusal(Reason.AUCTION, "PRISM-2", "the NBBO is crossed")
        stop = initiating.limit or vetting.best(book, initiating.side)
        vetting.vet_stop(book, agency, stop, agency.terms.iso or initiating.terms.iso)
        vetting.vet_mode(initiating.terms, stop, agency.side)
        initiating.limit = stop

    def start_auction(self, book: Book, agency: Order, initiating: Order) -> None:
        opening_price = book.national(initiating.side)
        priority: dict[str, int] = {}
        for order in book.of(initiating.side).beyond(opening_price + agency.side) if opening_price else []:
            if is_quote(order) and order.shown == opening_price:
                priority[order.terms.firm] = priority.get(order.terms.firm, 0) + order.leaves
        for order in (agency, initiating):
            self.hold(book, order)
        auction = Auction(agency, initiating, self.ledger.now_ns + self.auction_ns, opening_price, priority)
        self.ledger.saved[self._key(auction.id)] = [
            book.listing.symbol, agency.id, initiating.id, auction.ends_ns, opening_price, priority,
        ]  # fmt: skip
        self._run(book, auction)
        why = f"auction {auction.id} began, with the stop {dollars(auction.stop)}"
        for order in (agency, initiating):
            event = self.ledger.emit(Kind.NOTED, order, "PRISM-9" if order is agency else "PRISM-5", why)
            event.price, event.contra = auction.stop, initiating if order is agency else agency
        self.notify(auction)

    def _key(self, number: int) -> str:
        return f"auction {self.name} {number}"

    def _run(self, book: Book, auction: Auction) -> None:
        self.auctions[auction.id] = self.running[book.listing.index] = auction
        self.ledger.timers.at(auction.ends_ns, rank_of(AUCTION, auction.id), partial(self._time_is_up, book, auction))

    def notify(self, auction: Auction) -> None:
        """PRISM-8, PRISM-9."""
        agency = auction.agency
        self.tape.add(News.AUCTION, agency.listing, agency.side, auction.id, agency.leaves, auction.stop)

    def auction_of(self, order: Order) -> Auction | None:
        auction = self.auctions.get(order.auction or order.terms.auction_id)
        return auction if auction is not None and auction.agency.listing is order.listing else None

    def lift(self, book: Book, order: Order) -> None:
        super().lift(book, order)
        if order.auction in self.auctions:
            self.auctions[order.auction].responses.pop(order.id, None)

    # Ending

    def _time_is_up(self, book: Book, auction: Auction) -> None:
        if auction.id in self.auctions:
            self.finish(book, auction, "PRISM-14", "its time ran out")
            self.conclude(book)

    def end_if_overtaken(self, book: Book) -> None:
        """PRISM-12."""
        auction = self.running.get(book.listing.index)
        if auction is None:
            return
        side = auction.agency.side
        through = book.of(side).beyond(auction.stop)
        if through:
            why = f"the {quote_name(side)} {dollars(through[0].price)} passed the stop {dollars(auction.stop)}"
            self.ledger.emit(Kind.NOTED, through[0], "PRISM-12", f"{why}, and ended an auction").auction = auction.id
            self.finish(book, auction, "PRISM-14", f"{why} (PRISM-12)")

    def finish(self, book: Book, auction: Auction, rule: str, why: str) -> None:
        agency, initiating = auction.agency, auction.initiating
        self.ledger.emit(Kind.NOTED, agency, rule, f"auction {auction.id} ended: {why}")
        cross = self.ledger.last_match + 1
        self.hasten_cancels(book, list(auction.responses.values()))
        self.may_take(book, agency, auction.stop)
        if book.market.halted:
            flags = (Liquidity.BROKEN_AUCTION, Liquidity.BROKEN_AUCTION)
            self.trade(book, initiating, agency, agency.leaves, auction.stop, cross, flags, "PRISM-12")
        else:
            self._allocate(book, auction, cross)
        for order in [initiating, *auction.responses.values()]:
            if order.leaves:
                self.end(book, order, Reason.AUCTION_OVER, "PRISM-10", "the auction is over")
        del self.auctions[auction.id], self.running[book.listing.index]
        self.ledger.saved[self._key(auction.id)] = None

    def _allocate(self, book: Book, auction: Auction, cross: int) -> None:
        initiating = auction.initiating
        for result in award(auction, book, self.series[book.listing.index].settings.pro_rata):
            if result.percentage:
                why = f"at the final price {dollars(result.price)} it is entitled to {result.percentage}%"
                event = self.ledger.emit(Kind.NOTED, initiating, "PRISM-15", why)
                event.quantity, event.match = result.entitlement, result.percentage
            for claim in result.allocation.served:
                order = claim.order
                flag = Liquidity.RESPONSE if order.terms.role is Role.RESPONSE else Liquidity.ADDED
                flags = (Liquidity.INITIATING if order is initiating else flag, Liquidity.PRISM_ORDER)
                for event in self.trade(
                    book, order, auction.agency, claim.given, result.price, cross, flags, claim.rule
                ):
                    event.auction = auction.id

    def improve(self, auction: Auction, wanted: Order) -> None:
        """PRISM-6: the stop and the No Worse Than price may only get better for the PRISM Order."""
        initiating, side = auction.initiating, auction.agency.side
        old, new = initiating.terms, wanted.terms
        wanted.limit = wanted.limit or initiating.limit
        vetting.vet_form(wanted, CENT)
        retreats = is_beyond(new.no_worse_than or wanted.limit, old.no_worse_than or initiating.limit, side)
        narrower = not new.auto_match and (old.auto_match or retreats)
        if wanted.quantity != initiating.quantity or new.surrender != old.surrender:
            raise Refusal(Reason.AUCTION, "PRISM-7", "the size and the surrender are fixed")
        if narrower or is_beyond(wanted.limit, initiating.limit, side):
            raise Refusal(Reason.AUCTION, "PRISM-6", "the stop and the No Worse Than price can only be improved")
        if wanted.limit != initiating.limit:
            iso = old.iso or auction.agency.terms.iso
            vetting.vet_stop(self.books_by_index[initiating.listing.index], auction.agency, wanted.limit, iso)
        vetting.vet_mode(new, wanted.limit, side)

    def resume(self, saved: dict[str, Any]) -> None:
        self._counters = dict(saved.get(f"counters {self.name}", {}))
        for key, state in saved.items():
            if key.startswith(f"auction {self.name} "):
                book = self.books[state[0]]
                auction = Auction(book.held[state[1]], book.held[state[2]], state[3], state[4], state[5])
                for order in oldest_first(list(book.held.values())):
                    if order.terms.role is Role.RESPONSE:
                        auction.responses[order.id] = order
                self._run(book, auction)
