"""How a route is declared and how a request finds it. No sockets."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Protocol, TypeVar, get_type_hints
from urllib.parse import parse_qsl, unquote

from pydantic import BaseModel, ValidationError

from gateway.config import Address, Config
from gateway.day.exchange import Exchange
from gateway.errors import UserError
from gateway.history.findings import Tally
from gateway.validation import decode_text, first_fault

Result = TypeVar("Result")
JSON = "application/json"
Handler = TypeVar("Handler", bound=Callable[..., "BaseModel | Content"])


class Call(Protocol):
    def __call__(self, action: Callable[[], Result], /) -> Result:
        """Runs `action` as one turn of the exchange, and returns or raises what it did."""


@dataclass(frozen=True)
class Context:
    """Handlers run on the request's thread, so they touch `exchange` only inside `call`."""

    config: Config
    exchange: Exchange
    call: Call
    addresses: dict[str, Address]
    tally: Tally = field(default_factory=Tally)

    def change(self, action: Callable[[], Result]) -> Result:
        """As `call`, for what may cancel very many orders. It returns once the last of its turns is done."""
        result = self.call(action)
        while self.exchange.is_busy and not self.call(self.exchange.proceed):
            pass
        return result


class Done(BaseModel):
    status: str = "ok"


@dataclass(frozen=True)
class Content:
    """An answer that is not a model: text or a file, sent as it is."""

    payload: bytes
    content_type: str
    headers: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of_json(cls, text: str) -> "Content":
        return cls(f"{text}\n".encode(), JSON)


class Route:
    """A handler's signature declares the rest.

    It takes the context, then each `{name}` of the path as text, then a model called `body` or `query` if it needs
    one. It returns a model, or `Content`, whose `content_type` the route may declare.
    """

    def __init__(
        self, method: str, path: str, handler: Callable[..., BaseModel | Content], content_type: str = "*/*"
    ) -> None:
        hints = get_type_hints(handler)
        self.method = method
        self.path = path
        self.handler = handler
        self.body: type[BaseModel] | None = hints.get("body")
        self.query: type[BaseModel] | None = hints.get("query")
        self.answer: type[BaseModel] | type[Content] = hints["return"]
        self.content_type = content_type if self.answer is Content else JSON
        self._segments = path.strip("/").split("/")

    def match(self, segments: list[str]) -> dict[str, str] | None:
        if len(segments) != len(self._segments):
            return None
        names = {}
        for own, given in zip(self._segments, segments):
            if own[:1] == "{":
                names[own[1:-1]] = given
            elif own != given:
                return None
        return names

    def run(self, context: Context, names: dict[str, str], query: str, body: bytes) -> BaseModel | Content:
        arguments: dict[str, object] = dict(names)
        if self.query:
            # A warrant's symbol has a +, which a query would read as a space.
            query = re.sub(r"(?<=\bsymbol=)[^&]*", lambda symbol: symbol[0].replace("+", "%2B"), query)
            arguments["query"] = _checked(self.query, dict(parse_qsl(query, keep_blank_values=True)))
        if self.body:
            arguments["body"] = _checked(self.body, _json_object(body))
        return self.handler(context, **arguments)


class Routes(list[Route]):
    def add(self, method: str, path: str, content_type: str = "*/*") -> Callable[[Handler], Handler]:
        def declare(handler: Handler) -> Handler:
            self.append(Route(method, path, handler, content_type))
            return handler

        return declare


def routes_at(routes: Iterable[Route], path: str) -> dict[str, tuple[Route, dict[str, str]]]:
    """The routes with this path by method, each with the names that the path gave it."""
    segments = [unquote(segment) for segment in path.strip("/").split("/")]
    return {route.method: (route, names) for route in routes if (names := route.match(segments)) is not None}


def _json_object(body: bytes) -> dict[str, Any]:
    try:
        parsed = json.loads(decode_text(body).strip() or "{}", parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise UserError(f"the body is not JSON: {error}") from None
    if not isinstance(parsed, dict):
        raise UserError("the body must be a JSON object")
    return parsed


def _checked(model: type[BaseModel], written: dict[str, Any]) -> BaseModel:
    try:
        return model.model_validate(written)
    except ValidationError as error:
        path, cause = first_fault(error)
        raise UserError(f"{'.'.join(map(str, path))}: {cause}" if path else cause) from None
