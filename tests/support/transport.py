"""The exchange's end of a connection that has no socket."""


class Transport:
    """Notes what the exchange asks of it. A subclass gives `write`."""

    def __init__(self, exchange, port):
        self.exchange = exchange
        self.closed = False
        self.is_read = True
        self.wants_pump = False
        self.link = exchange.connect(self, exchange.ports[port].settings.listener, "127.0.0.1:1")

    def close(self):
        self.closed = True

    abort = close

    def pause_reading(self):
        self.is_read = False

    def resume_reading(self):
        self.is_read = True

    def pump_soon(self):
        self.wants_pump = True

    def pump(self):
        self.wants_pump = False
        self.exchange.pump(self.link)
