"""What a replay knows of one symbol, which may differ from what has become of it here."""

# mypyc: skip

from engine.orders import Order


class RecordedOrder:
    def __init__(self, order: Order, leaves: int) -> None:
        self.order = order  # here it may have been rejected, traded away or cancelled
        self.leaves = leaves  # in the recording
        self.loss = ""  # why the replay itself ended it early, if it did


class Recording:
    """It is not journaled: after a restart, the house's open orders are all that is known."""

    def __init__(self) -> None:
        self.orders: dict[bytes, RecordedOrder] = {}  # those that are open in the recording
        self.halts: set[str] = set()  # the market code of each one in force; empty for a halt on every market
        self.was_halted = False  # at its last event
