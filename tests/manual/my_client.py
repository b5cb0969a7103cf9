"""Stands in for the `MyClient` of the manual's pytest examples."""

from testfloor.client import Kind, Ticket, connect


class MyClient:
    def __init__(self, address, login, password="", target=None):
        self._client = connect("fix" if target else "ouch5", address, login, password=password, comp_id=target)

    def buy(self, order_id, quantity, symbol, price):
        self._client.enter(Ticket("buy", quantity, symbol, price, id=order_id))
        self._client.sync()

    def next_fill(self):
        return next(report for report in self._client.sync() if report.kind is Kind.FILL)
