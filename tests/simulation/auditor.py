"""Judges a run from its wire alone. It is told each port's protocol, firm and login, and knows no exchange."""

from collections import Counter, defaultdict

from tests.simulation.streams import Stream, ViolationError, agree


class Order:
    def __init__(self, report):
        self.buys, self.leaves, self.executed = report.buys, report.leaves, 0


class Auditor:
    """A run ends with every client recovered and every order cancelled, so nothing may be left open."""

    def __init__(self, ports, drivers, owners):
        self.ports = ports
        self.drivers = {port.name: drivers[port.protocol] for port in ports}
        self.streams = {port.name: Stream(port.name) for port in ports}
        self.counts = Counter()
        self.sides = defaultdict(list)  # by match number: port, name, buys, quantity, price
        self.fills = defaultdict(list)  # by match number, routed ones too: port's name, order, quantity
        self.broken = defaultdict(list)  # the ports told of each break, by match number
        self.lives = {}  # by port: what the drop copy must repeat
        self.owners = owners  # of each order reference, execution id and match number, on earlier days too

    def audit(self, captures, datagrams):
        for capture in captures:
            self.drivers[capture.port].read(self.streams[capture.port], capture)
        for name, datagram in datagrams:
            self.streams[name].read_datagram(datagram)
        for port in self.ports:
            if port.takes_orders:
                self._follow_orders(port, self.streams[port.name])
        self._match_sides()
        self._match_breaks()
        for port in self.ports:
            self.drivers[port.name].audit(self, port)
        return self.counts

    def _claim(self, identifier, owner):
        if identifier in self.owners:
            raise ViolationError("no id repeats", f"{identifier} is both {self.owners[identifier]} and {owner}")
        self.owners[identifier] = owner

    def _follow_orders(self, port, stream):
        orders, answered, life = {}, [], []
        for report in filter(None, map(self.drivers[port.name].report, stream.in_order())):
            self.counts["reports"] += 1
            self.counts[f"{port.protocol} {report.kind}"] += 1
            if report.exec_id and report.kind != "filled":
                self._claim(report.exec_id, (port.name, report))
            if report.kind == "accepted":
                self._claim(report.reference, (port.name, report))
                orders[report.name] = Order(report)
            elif report.kind == "broken":
                self._break(port, report)
            elif report.kind != "rejected":
                self._change(port, orders, report)
            if report.kind == "accepted" or (report.kind == "rejected" and report.name in stream.orders):
                answered.append(report.name)
            if report.kind in ("accepted", "replaced", "filled", "broken"):
                life.append(event_of(report))
        agree("exactly once", f"{port.name}: orders answered", sorted(answered), sorted(stream.orders))
        if still_open := [name for name, order in orders.items() if order.leaves]:
            raise ViolationError("no order vanishes", f"{port.name}: {still_open} were neither filled nor cancelled")
        self.lives[port.name] = life

    def _change(self, port, orders, report):
        order = orders.pop(report.former if report.kind == "replaced" else report.name, None)
        if order is None or not order.leaves:
            raise ViolationError("in order", f"{port.name}: {report} is for no open order")
        orders[report.name] = order
        leaves = order.leaves - report.quantity
        if report.kind == "filled":
            order.executed += report.quantity
            self.fills[report.match].append((port.name, order, report.quantity))
            if not report.is_routed:
                self.sides[report.match].append((port, report.name, order.buys, report.quantity, report.price))
        elif report.kind != "cancelled":
            leaves = report.leaves
        if leaves < 0 or report.leaves not in (None, leaves) or report.executed not in (None, order.executed):
            raise ViolationError("sizes add up", f"{port.name}: {report} follows {vars(order)}")
        order.leaves = leaves

    def _break(self, port, report):
        """The shares leave the order's executed size, and do not come back to the book."""
        fills = [fill for fill in self.fills[report.match] if fill[0] == port.name]
        told = self.broken[report.match].count(port.name)
        if told == len(fills):
            raise ViolationError("sides agree", f"{port.name}: {report} is for no fill that stands")
        _, order, quantity = fills[told]
        order.executed -= quantity
        self.broken[report.match].append(port.name)

    def _match_breaks(self):
        for match, told in self.broken.items():
            agree("sides agree", f"break of match {match}", sorted(told), sorted(fill[0] for fill in self.fills[match]))
        self.counts["breaks"] = len(self.broken)

    def _match_sides(self):
        for match, fills in self.fills.items():
            self._claim(("match", match), fills[0][0])
            if len(fills) != len(self.sides.get(match, [match])):
                raise ViolationError("no id repeats", f"match {match} is a routed fill, and another fill too")
        self.counts["fills on other markets"] = len(self.fills) - len(self.sides)
        for match, sides in self.sides.items():
            if len(sides) != 2 or sides[0][2] == sides[1][2] or sides[0][3:] != sides[1][3:]:
                told = [(port.name, *rest) for port, *rest in sides]
                raise ViolationError("no id repeats" if len(sides) > 2 else "sides agree", f"match {match} is {told}")
        self.counts["trades"] = len(self.sides)

    def trades(self, market):
        """Match number, quantity and price, in the order of trading."""
        firsts = sorted((match, sides[0]) for match, sides in self.sides.items())
        return [(match, *side[3:]) for match, side in firsts if side[0].descriptor.market == market]

    def breaks(self, market):
        """Those of its trades that were broken."""
        return [trade for trade in self.trades(market) if trade[0] in self.broken]


def event_of(report):
    """What a drop copy must repeat of a report."""
    return report.kind, report.name, report.quantity, report.price, report.match
