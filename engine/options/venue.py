"""The BX Options venue: it sends each order to the book, an auction or a Request for PRISM, and keeps the hours."""

import dataclasses
from functools import partial
from typing import Any, Final

from engine.book import Book
from engine.events import Event, Kind, Ledger
from engine.hours import Phase
from engine.options import vetting
from engine.options.prism import PrismVenue
from engine.options.series import Series
from engine.orders import Order
from engine.prices import CENT
from engine.reasons import Reason, Refusal
from engine.terms import Role, TimeInForce
from engine.timers import ORDER, rank_of

DEFAULT_WINDOW_NS: Final = 100_000_000


class PrismRequest:
    def __init__(self, order: Order, ends_ns: int, recipients: list[int]) -> None:
        self.order = order
        self.ends_ns = ends_ns
        self.recipients = recipients


class OptionsVenue(PrismVenue):
    def __init__(
        self,
        name: str,
        series: list[Series],
        ledger: Ledger,
        auction_ns: int = DEFAULT_WINDOW_NS,
        request_ns: int = DEFAULT_WINDOW_NS,
    ) -> None:
        super().__init__(name, series, ledger, auction_ns)
        self.request_ns = request_ns
        self.requests: dict[int, PrismRequest] = {}
        self._recipients: list[int] = []  # of the request being entered

    # Entry

    def vet(self, book: Book, order: Order, replaces: Order | None) -> None:
        series, role = self.series[book.listing.index], order.terms.role
        if self.hours.phase is Phase.CLOSED or self.has_closed(book):
            raise Refusal(Reason.CLOSED, "SER-4", "orders are taken from 07:00 until the close")
        if series.last_day < self.ledger.day:
            raise Refusal(Reason.SYMBOL, "ORD-2", "the series has expired")
        if role is Role.ORDINARY or (replaces is not None and role is not Role.RESPONSE):
            vetting.vet_order(book, series, order, self.is_open(book))
            return
        vetting.vet_form(order, CENT)
        if role is Role.RESPONSE:
            self._vet_response(book, order)
        elif role is Role.ANSWER:
            self._vet_answer(book, order)
        elif self.is_open(book):
            order.request = self.next_number("request")
        else:
            raise Refusal(Reason.CLOSED, "PRISM-2", "the series is not open")

    def _vet_response(self, book: Book, order: Order) -> None:
        auction = self.auction_of(order)
        if not order.limit:
            raise Refusal(Reason.PRICE, "PRISM-10", "a response needs a price")
        if auction is not None:
            vetting.vet_response(book, order, auction.agency)
            order.auction = auction.id

    def place(self, book: Book, order: Order, news: Event) -> None:
        role = order.terms.role
        order.stamp = 0
        if role is Role.RESPONSE:
            self._respond(book, order, news)
        elif role is Role.REQUEST and news.kind is Kind.ACCEPTED:
            self._send_request(book, order, news)
        elif role is Role.ANSWER:
            self._take_up(book, order, news)
        elif self.is_open(book):
            self.arrive(book, order, news)
        else:
            news.rule = news.rule or "ORD-1"
            self.hold(book, order)
            self.ledger.emit(Kind.HELD, order, "SER-4", "it waits for the series to open")

    def _respond(self, book: Book, order: Order, news: Event) -> None:
        auction = self.auction_of(order)
        news.rule, news.why, news.price = "PRISM-10", f"a response to auction {order.terms.auction_id}", order.limit
        if auction is None:
            self.end(book, order, Reason.AUCTION_OVER, "PRISM-10", "no such auction is running in the series")
        else:
            self.hold(book, order)
            auction.responses[order.id] = order

    def conclude(self, book: Book) -> None:
        self.end_if_overtaken(book)
        super().conclude(book)

    def settle(self, book: Book, suspects: list[Order]) -> None:
        super().settle(book, suspects)
        self.end_if_overtaken(book)

    # Request for PRISM

    def request(self, order: Order, recipients: list[int]) -> None:
        self._recipients = recipients
        self.enter(order)

    def _send_request(self, book: Book, order: Order, news: Event) -> None:
        """RFP-1 to RFP-3, RFP-13."""
        news.rule, news.why, news.price = "RFP-1", f"request {order.request}", order.limit
        self.hold(book, order)
        request = PrismRequest(order, self.ledger.now_ns + self.request_ns, self._recipients)
        self.ledger.saved[self._request_key(order)] = [
            book.listing.symbol,
            order.id,
            request.ends_ns,
            request.recipients,
        ]
        self._await_answer(book, request)
        self.ledger.emit(Kind.REQUESTED, order, "RFP-2", ",".join([str(port) for port in request.recipients]))

    def _request_key(self, order: Order) -> str:
        return f"request {self.name} {order.request}"

    def _await_answer(self, book: Book, request: PrismRequest) -> None:
        self.requests[request.order.request] = request
        self.ledger.timers.at(
            request.ends_ns, rank_of(ORDER, request.order.id), partial(self._expire, book, request.order)
        )

    def _close_request(self, order: Order) -> None:
        del self.requests[order.request]
        self.ledger.saved[self._request_key(order)] = None

    def _vet_answer(self, book: Book, order: Order) -> None:
        """RFP-4, RFP-5, RFP-12."""
        order.request = order.terms.request_id
        request = self.requests.get(order.request)
        if request is None or order.port not in request.recipients:
            raise Refusal(Reason.AUCTION, "RFP-5", f"request {order.request} is not open to this port")
        asked = request.order
        same = asked.listing is order.listing and asked.quantity == order.quantity and asked.limit == order.limit
        if not same or asked.side == order.side or (asked.terms.iso and not order.terms.iso):
            raise Refusal(Reason.AUCTION, "RFP-4", "it does not match the request")
        if order.terms.iso and not asked.terms.iso:
            raise Refusal(Reason.AUCTION, "RFP-4", "the request is not an ISO")
        self.vet_auction(book, asked, order)
        order.auction = self.next_number("auction")

    def _take_up(self, book: Book, order: Order, news: Event) -> None:
        """RFP-5."""
        asked = self.requests[order.request].order
        news.rule, news.why, news.price = "RFP-5", f"the first answer to request {order.request}", order.limit
        self._close_request(asked)
        asked.auction = order.auction
        self.start_auction(book, asked, order)

    def _expire(self, book: Book, order: Order) -> None:
        """RFP-8, RFP-13."""
        if order.request not in self.requests:
            return
        self._close_request(order)
        self.lift(book, order)
        if not order.terms.books_if_unanswered:
            self.end(book, order, Reason.AUCTION_OVER, "RFP-8", "nobody answered its request")
            return
        order.terms = dataclasses.replace(
            order.terms,
            role=Role.ORDINARY,
            time_in_force=TimeInForce.MARKET_HOURS,
            good_till_cancelled=False,
            iso=False,
        )
        try:
            self.vet(book, order, None)
        except Refusal as refusal:
            self.end(book, order, Reason.AUCTION_OVER, refusal.rule, f"nobody answered, and {refusal.why}")
            return
        self.place(book, order, self.ledger.emit(Kind.NOTED, order, "RFP-8", "nobody answered, so it goes to the book"))
        if order.leaves:
            self.ledger.emit(Kind.BOOKED, order, "RFP-8")
        self.conclude(book)

    # What may not be changed

    def _lock_on(self, order: Order) -> Refusal | None:
        if order.terms.role is Role.REQUEST:
            return Refusal(Reason.AUCTION, "RFP-9", "neither a request nor its auction can be canceled or changed")
        auction = self.auctions.get(order.auction)
        if auction is not None and order is auction.agency:
            return Refusal(Reason.AUCTION, "PRISM-7", "the PRISM Order cannot be canceled or changed")
        if auction is not None and order is auction.initiating:
            return Refusal(Reason.AUCTION, "PRISM-6", "the Initiating Order can be improved, but not canceled")
        return None

    def cancel(self, order: Order, reason: Reason = Reason.USER, rule: str = "REQUEST", why: str = "") -> None:
        lock = self._lock_on(order)
        if lock is None:
            super().cancel(order, reason, rule, why)
        else:
            self.refuse(order, lock)

    def cancel_all(self, orders: list[Order], reason: Reason, rule: str, why: str) -> None:
        super().cancel_all([order for order in orders if self._lock_on(order) is None], reason, rule, why)

    def replace(self, order: Order, wanted: Order, may_keep_place: bool) -> Refusal | None:
        auction, lock = self.auctions.get(order.auction), self._lock_on(order)
        if lock is None:
            if order.terms.role is Role.ORDINARY and wanted.terms.role is not Role.ORDINARY:
                wanted.terms = dataclasses.replace(wanted.terms, role=Role.ORDINARY)  # a request that was booked
            return super().replace(order, wanted, may_keep_place)
        if auction is None or order is not auction.initiating:
            self.refuse(order, lock)
            return lock
        try:
            self.improve(auction, wanted)
        except Refusal as refusal:
            self.refuse(order, refusal)
            return refusal
        moved = wanted.limit != order.limit
        self.rename(order, wanted, "PRISM-6", "it improves on its auction")
        if moved:
            self.notify(auction)
        return None

    # Time and halts

    def change_date(self) -> None:
        for series in self.series:
            if series.last_day < self.ledger.day:
                book = self.books_by_index[series.index]
                self.sweep(book, book.orders())
                self.publish(book)

    def sweep(self, book: Book, orders: list[Order]) -> None:
        is_open, has_closed = self.is_open(book), self.has_closed(book)
        auction = self.running.get(book.listing.index)
        if auction is not None and not is_open:
            self.finish(
                book, auction, "PRISM-14", "the series is halted (PRISM-12)" if book.market.halted else "the close"
            )
        if has_closed:
            for request in [each for each in self.requests.values() if each.order.listing is book.listing]:
                self._expire(book, request.order)
        last_day, today = self.series[book.listing.index].last_day, self.ledger.day
        for order in [order for order in orders if order.leaves]:
            if last_day < today or (has_closed and (last_day == today or not order.terms.good_till_cancelled)):
                self.end_soon(
                    book, order, Reason.EXPIRED, "ORD-2", "the series expired" if last_day <= today else "the day ended"
                )
            elif has_closed and order.part is not None:
                self.lift(book, order)
                self.hold(book, order)
                self.ledger.emit(Kind.HELD, order, "ORD-2", "it waits for the next opening")
        self.settle(book, [])
        for order in [order for order in orders if self.is_staying(order)]:
            if is_open and order.id in book.held and order.terms.role is Role.ORDINARY and not order.auction:
                self.lift(book, order)
                self.arrive(book, order, self.ledger.emit(Kind.NOTED, order, "SER-4", "the series has opened"))
                self.conclude(book)

    def resume(self, saved: dict[str, Any]) -> None:
        super().resume(saved)
        for key, state in saved.items():
            if key.startswith(f"request {self.name} "):
                book = self.books[state[0]]
                self._await_answer(book, PrismRequest(book.held[state[1]], state[2], state[3]))
