"""The control API's messages and explanations as text."""

import json
import re
from typing import Any

_WORD = re.compile(r"[!#-<>-~]+")
# Fields that are left out of a line, because its start already shows them.
_UNSAID = {"type", "MsgType", "SenderCompID", "TargetCompID"}


def message_line(message: dict[str, Any]) -> str:
    number = f" #{message['sequence']}" if message["sequence"] else ""
    fields = "".join(f" {name}={_word(value)}" for name, value in message["fields"].items() if name not in _UNSAID)
    name = message["name"] if re.fullmatch(r"[\w ]+", message["name"], re.ASCII) else json.dumps(message["name"])
    return f"{message['time']} {message['port']} {message['direction']}{number} {name}:{fields}"


def _word(value: object) -> str:
    """Quoted and escaped unless it is plain, so that a client's text cannot pass for a field or a line."""
    return value if isinstance(value, str) and _WORD.fullmatch(value) else json.dumps(value, separators=(",", ":"))


def story_text(order: dict[str, Any]) -> str:
    heading = f"{order['client_ids'][0]} on {order['port']} ({order['venue']}): {order['summary']}"
    if order["order_id"] is not None:
        status = order["status"].replace("cancelled", "canceled")  # the API's value, as the client spells it
        heading += f". Order {order['order_id']}, {status}"
    dated = len({step["date"] for step in order["steps"]}) > 1
    return "\n".join([heading, *(_step(step, dated) for step in order["steps"])])


def _step(step: dict[str, Any], dated: bool) -> str:
    when = f"{step['date']} {step['time']}" if dated else step["time"]
    rule = f", {step['rule']} [{step['standing']}]" if step["standing"] else ""
    return f"  {when}  {step['text']}{rule}"
