"""One object that starts an exchange, or attaches to one, and steers it."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self, TypedDict, Unpack

from testfloor.answers import market_moment, reachable
from testfloor.api.house import House
from testfloor.api.process import ServerProcess
from testfloor.api.results import Book, Clock, Explanation, Finding, Market, Message, Port, Price, Venue, typed
from testfloor.control import ControlClient, ControlError, path_of, with_query

if TYPE_CHECKING:
    from testfloor.client import OrderClient

BUILT_IN_PASSWORD = "secret"

ClockMode = Literal["manual", "open", "wall"]


class Faults(TypedDict, total=False):
    refuse_logins: bool
    stop_heartbeats: bool
    delay_ms: int
    jitter_ms: int
    seed: int
    reject_next: int
    drop_packets: int
    drop_next: int
    duplicate_next: int
    corrupt_next: int
    withhold_next: int


class Exchange:
    """`Exchange()` starts a private exchange on free ports; `Exchange.attach()` joins one that is running.

    A call returns once its effects have been written to the sessions, and raises ControlError if it is refused.
    """

    def __init__(self, config: str | os.PathLike[str] | None = None, *, clock: ClockMode | None = "manual") -> None:
        """`config` is a file, by default the built-in one. A `clock` of None leaves the mode to it."""
        flags = [f"--{name}={os.fspath(value)}" for name, value in (("config", config), ("clock", clock)) if value]
        process = ServerProcess(flags)
        self._join(ControlClient(process.ready["console"]), process.ready["passwords"], process)

    @classmethod
    def attach(
        cls, url: str | None = None, token: str | None = None, *, passwords: Mapping[str, str] | None = None
    ) -> Self:
        """Changes nothing. The exchange does not tell passwords, so give those that are not built in, by port name."""
        exchange = cls.__new__(cls)
        exchange._join(ControlClient(url, token), passwords or {}, None)
        exchange.control.request("GET", "/health")
        return exchange

    def _join(self, control: ControlClient, passwords: Mapping[str, str], process: ServerProcess | None) -> None:
        self.control = control
        self.url = control.url
        self.house = House(control, self.explain, self.book)
        self._passwords = passwords
        self._process = process
        self._clients: list[OrderClient] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Exchange at {self.url}>"

    def close(self) -> None:
        """Stops a private exchange and deletes its journal. One that was attached to runs on."""
        try:
            self.drop_clients()
        finally:
            if self._process:
                self._process.stop()

    def server_log(self) -> str:
        """The last lines of a private exchange's log."""
        return self._process.log() if self._process else ""

    # Where to connect.

    def venues(self) -> list[Venue]:
        return typed(list[Venue], self.control.request("GET", "/venues"))

    def ports(self) -> list[Port]:
        return [self._port(port) for port in self.control.request("GET", "/ports")]

    def port(self, name_or_protocol: str, /, *, venue: str | None = None, firm: str | None = None) -> Port:
        """The port of that name, or else the first that speaks that protocol, on the venue and for the firm given."""
        ports = self.ports()
        named = any(port.name.casefold() == name_or_protocol.casefold() for port in ports)
        for key, wanted in (("name" if named else "protocol", name_or_protocol), ("venue", venue), ("firm", firm)):
            if wanted is not None:
                choices = ", ".join(dict.fromkeys(getattr(port, key) for port in ports))
                ports = [port for port in ports if getattr(port, key).casefold() == wanted.casefold()]
                if not ports:
                    asked = "name or protocol" if key == "protocol" else key
                    raise ControlError(f"no such port has the {asked} {wanted!r}; choose from {choices}", 404)
        return ports[0]

    def _port(self, answer: dict[str, Any]) -> Port:
        answer["password"] = "" if answer["comp_id"] else self._passwords.get(answer["name"], BUILT_IN_PASSWORD)
        for key in ("address", "udp", "rerequest"):
            if answer[key]:
                answer[key] = reachable(answer[key], self.control.host)
        return typed(Port, answer)

    def connect(
        self, name_or_protocol: str, /, *, venue: str | None = None, firm: str | None = None, timeout_s: float = 10.0
    ) -> "OrderClient":
        """The bundled client, logged in to the port that `port` would choose, for new messages only."""
        from testfloor.client import connect

        port = self.port(name_or_protocol, venue=venue, firm=firm)
        client = connect(
            port.protocol,
            port.address,
            port.login,
            password=port.password,
            comp_id=port.comp_id,
            firm=port.firm,
            next_outbound=port.inbound,
            next_inbound=port.outbound,
            timeout_s=timeout_s,
            market_time=lambda: market_moment(self.control.request("GET", "/clock")),
        )
        self._clients.append(client)
        return client

    def drop_clients(self) -> None:
        """Cuts the connections that `connect` made."""
        while self._clients:
            self._clients.pop().disconnect()

    # The market.

    def market(self, symbol: str) -> Market:
        return typed(Market, self.control.request("GET", path_of("symbols", symbol)))

    def quote(
        self,
        symbol: str,
        bid: Price | None = None,
        ask: Price | None = None,
        *,
        bid_size: int | None = None,
        ask_size: int | None = None,
        market: str | None = None,
    ) -> Market:
        """Sets the away quote. A side that is left out is missing."""
        return self._steer(symbol, "quote", bid=bid, ask=ask, bid_size=bid_size, ask_size=ask_size, market=market)

    def bands(
        self,
        symbol: str,
        lower: Price | None = None,
        upper: Price | None = None,
        *,
        reference: Price | None = None,
        tier: int | str | None = None,
    ) -> Market:
        """Sets the price bands, or computes them from a reference. With no prices, clears them."""
        return self._steer(symbol, "bands", lower=lower, upper=upper, reference=reference, tier=tier)

    def halt(self, symbol: str) -> Market:
        return self._steer(symbol, "status", status="halted")

    def pause(self, symbol: str) -> Market:
        return self._steer(symbol, "status", status="paused")

    def resume(self, symbol: str) -> Market:
        return self._steer(symbol, "status", status="trading")

    def last_sale(self, symbol: str, price: Price | None) -> Market:
        return self._steer(symbol, "last-sale", price=price)

    def prior_close(self, symbol: str, price: Price | None) -> Market:
        return self._steer(symbol, "prior-close", price=price)

    def short_sale_test(self, symbol: str, active: bool = True) -> Market:
        return self._steer(symbol, "short-sale-test", active=active)

    def _steer(self, symbol: str, what: str, /, **body: object) -> Market:
        return typed(Market, self.control.request("PUT", path_of("symbols", symbol, what), body))

    def break_trade(self, match: int | str, reason: str = "erroneous") -> None:
        self.control.request("POST", path_of("trades", str(match), "break"), {"reason": reason})

    # Time.

    def clock(self, time: str | None = None) -> Clock:
        """Reads the market clock, after moving it forward to a time such as "15:35" if one is given."""
        if time is None:
            return typed(Clock, self.control.request("GET", "/clock"))
        return typed(Clock, self.control.request("PUT", "/clock", {"time": time}))

    def advance(self, *, hours: float = 0, minutes: float = 0, seconds: float = 0, ms: int = 0) -> Clock:
        """Moves the market clock forward, to the nearest millisecond, and fires the timers on the way."""
        total_ms = round(((hours * 60 + minutes) * 60 + seconds) * 1000 + ms)
        return typed(Clock, self.control.request("POST", "/clock/advance", {"ms": total_ms}))

    def next_day(self) -> None:
        self.control.request("POST", "/day/next")

    def reset(self, time: str | None = None) -> None:
        """Back to an empty first day with no faults. A manual clock starts at `time`."""
        self.control.request("POST", "/reset", {"time": time})

    # What happened.

    def book(self, venue: str, symbol: str) -> Book:
        return typed(Book, self.control.request("GET", path_of("venues", venue, "books", symbol)))

    def explain(self, order_id: str | int, /, *, port: str | None = None, day: str | int | None = None) -> Explanation:
        """The life of the one order with this ClOrdID, token or UserRefNum."""
        found = self.explain_all(order_id, port=port, day=day)
        if len(found) > 1:
            ports = ", ".join(each.port for each in found)
            raise ControlError(f"{len(found)} orders have the id {order_id!r}, on {ports}; give port=", 409)
        return found[0]

    def explain_all(
        self, order_id: str | int, /, *, port: str | None = None, day: str | int | None = None
    ) -> list[Explanation]:
        """For an id that several orders used."""
        path = with_query(path_of("orders", str(order_id), "explain"), port=port, day=day)
        return typed(list[Explanation], self.control.request("GET", path)["orders"])

    def messages(
        self,
        port: str | None = None,
        *,
        symbol: str | None = None,
        order: str | int | None = None,
        day: str | int | None = None,
    ) -> list[Message]:
        """The day's messages and notices, oldest first. A feed port is left out unless it is named."""
        messages: list[Message] = []
        after = None
        while True:
            path = with_query("/messages", port=port, symbol=symbol, order=order, day=day, after=after)
            page = self.control.request("GET", path)
            messages += typed(list[Message], page["messages"])
            after, day = page["next"], page["day"]
            if not (page["more"] and after.startswith(f"{day}-")):
                return messages

    def findings(self, port: str | None = None) -> list[Finding]:
        """What clients did today that the real exchange would ignore or punish in silence."""
        path = "/findings" if port is None else path_of("ports", port, "findings")
        return typed(list[Finding], self.control.request("GET", path))

    # Faults.

    def fault(self, port: str, /, **faults: Unpack[Faults]) -> Faults:
        """Sets the faults named and leaves the rest. Returns what is left of them all."""
        left: Faults = self.control.request("PUT", path_of("ports", port, "faults"), faults)
        return left

    def clear_faults(self, port: str) -> None:
        self.control.request("DELETE", path_of("ports", port, "faults"))

    def disconnect(self, port: str) -> None:
        """Cuts the port's connection, with no logout."""
        self.control.request("POST", path_of("ports", port, "disconnect"))
