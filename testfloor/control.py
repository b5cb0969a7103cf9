"""A client for the control API. Standard library only."""

import json
import os
from typing import Any
from urllib.parse import parse_qs, quote, urlencode, urlsplit

DEFAULT_URL = "http://127.0.0.1:8080"


class ControlError(Exception):
    """A call failed. `status` is the HTTP status, or None if nothing answered."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


def path_of(*segments: str) -> str:
    """A route's path, with names such as `BRK/B` escaped."""
    return "".join(f"/{quote(segment, safe='')}" for segment in segments)


def with_query(path: str, **query: object) -> str:
    """Leaves out what is None."""
    given = {key: value for key, value in query.items() if value is not None}
    return f"{path}?{urlencode(given, errors='replace')}"


def _environment_token() -> str:
    token, name = os.environ.get("TESTFLOOR_TOKEN", "").strip(), os.environ.get("TESTFLOOR_TOKEN_FILE")
    if token or not name:
        return token
    try:
        with open(name, encoding="utf-8-sig", errors="replace") as file:
            return file.read()
    except FileNotFoundError:  # the server writes it only when it generates a token
        return ""
    except OSError as error:
        raise ControlError(f"TESTFLOOR_TOKEN_FILE: cannot read {name}: {error.strerror}") from None


class ControlClient:
    """Talks straight to the exchange, never through a proxy. Each call has its own connection, so threads may share it.

    `url` defaults to TESTFLOOR_URL. `token` defaults to the one in `url`, if that is the console's address, then to
    TESTFLOOR_TOKEN, then to what the file TESTFLOOR_TOKEN_FILE holds.
    """

    def __init__(self, url: str | None = None, token: str | None = None, *, timeout_s: float = 60) -> None:
        url = (url or os.environ.get("TESTFLOOR_URL") or DEFAULT_URL).strip()
        try:
            parts = urlsplit(url if "://" in url else f"http://{url}")
            if parts.scheme != "http" or not parts.hostname or " " in url:
                raise ValueError(url)
            self._port = 80 if parts.port is None else parts.port
        except ValueError:
            shown = url.partition("?")[0]
            raise ControlError(f"{shown!r} is not the address of an exchange; write it like {DEFAULT_URL}") from None
        self.host = parts.hostname
        self._prefix = parts.path.rstrip("/")
        self.url = f"http://{parts.netloc}{self._prefix}"
        self._token = (token or parse_qs(parts.query).get("token", [""])[0] or _environment_token()).strip()
        if not (self._token.isascii() and self._token.isprintable()):
            raise ControlError("the token must be printable ASCII")
        self._timeout_s = timeout_s

    def request(self, method: str, path: str, body: object = None) -> Any:
        """Returns the decoded answer. A Decimal in `body` is sent as a decimal string."""
        # Imported late: it is half of the command line's start-up time.
        from http.client import HTTPConnection, HTTPException

        headers = {"Content-Type": "application/json"}
        if self._token:
            headers["Authorization"] = f"Bearer {self._token}"
        payload = None if body is None else json.dumps(body, default=str).encode()
        connection = HTTPConnection(self.host, self._port, timeout=self._timeout_s)
        try:
            connection.request(method, self._prefix + path, payload, headers)
            response = connection.getresponse()
            answer = json.loads(response.read())
        except OSError as error:
            raise ControlError(
                f"no exchange answers at {self.url} ({error.strerror or error}); "
                "start one with `testfloor serve`, or set --url or TESTFLOOR_URL"
            ) from None
        except (HTTPException, ValueError):
            raise ControlError(f"what answers at {self.url} is not Testfloor's control API") from None
        finally:
            connection.close()
        if response.status >= 300:
            message = answer.get("error") if isinstance(answer, dict) else None
            raise ControlError(str(message or f"{self.url} answered {response.status}"), response.status)
        return answer
