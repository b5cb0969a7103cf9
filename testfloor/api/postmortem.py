"""What an exchange can say about a test that failed."""

from collections.abc import Iterator
from contextlib import suppress

from testfloor.api.exchange import Exchange
from testfloor.api.results import Message
from testfloor.control import ControlError

MESSAGES_SHOWN = 100
ORDERS_SHOWN = 20

_ID_FIELDS = ("ClOrdID", "user_ref_num", "token")


def sections(exchange: Exchange) -> Iterator[tuple[str, str]]:
    """The report's sections, as titles and texts. It never raises, because that would hide the test's failure."""
    try:
        ports = exchange.ports()
        # Each port's stream opens with a message, whether or not a client ever comes.
        messages = exchange.messages()
        used = {message.port for message in messages if message.direction != "out"}
        used.update(port.name for port in ports if port.state == "logged-in")
        messages = [message for message in messages if message.port in used]
        left_out = len(messages) - MESSAGES_SHOWN
        lines = [f"({left_out} earlier messages are left out)"] if left_out > 0 else []
        yield "messages", "\n".join([*lines, *map(str, messages[-MESSAGES_SHOWN:])]) or "No client sent anything."
        if stories := _explanations(exchange, messages):
            yield "explanations", "\n\n".join(stories)
        if findings := exchange.findings():
            yield "findings", "\n".join(map(str, findings))
    except ControlError as error:
        yield "log", f"{error}\n{exchange.server_log()}"


def _explanations(exchange: Exchange, messages: list[Message]) -> list[str]:
    """The explanations of the orders in the latest messages."""
    names = dict.fromkeys((message.port, name) for message in reversed(messages) for name in _ids(message))
    stories: dict[str, None] = {}  # a replaced order has several ids, but one explanation
    for port, name in list(names)[:ORDERS_SHOWN]:
        with suppress(ControlError):  # a query or a mass cancel has an id, but is no order
            stories |= dict.fromkeys(map(str, exchange.explain_all(name, port=port)))
    return list(reversed(stories))


def _ids(message: Message) -> list[str]:
    value: object = next((message.fields[key] for key in _ID_FIELDS if key in message.fields), [])
    if channel := message.fields.get("user_ref_idx"):
        return [f"{value}.{channel}"]
    return value if isinstance(value, list) else [str(value)]
