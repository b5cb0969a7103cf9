"""Who may call the control API: the name that a request came by, the site that sent it, and its token."""

import os
import secrets
from email.message import Message
from hmac import compare_digest
from http import HTTPStatus
from ipaddress import ip_address
from pathlib import Path

from gateway.config.exchange import ControlConfig
from gateway.errors import UserError
from gateway.validation import read_text
from gateway.validation.identifiers import parse_host, parse_token

# They tell nothing of the market. A browser fetches the console before it can send a token.
OPEN_PATHS = ("/health", "/", "/console/{file}")


class Access:
    def __init__(self, settings: ControlConfig, bound_ip: str) -> None:
        self._is_exposed = not ip_address(bound_ip).is_loopback
        self._names = {parse_host(settings.listen.host), *settings.hosts}
        self.token = _token_from("TESTFLOOR_TOKEN", os.environ.get("TESTFLOOR_TOKEN", "")) or settings.token
        if self._is_exposed and not self.token:
            self.token = _generated_token()

    def check_source(self, headers: Message, path: str) -> None:
        """Without this, any page in the user's browser could reset the exchange."""
        for host in headers.get_all("Host", []):
            if not self._answers_to(str(host)):
                advice = "add it to `hosts` under [control] in the configuration"
                raise UserError(f"Host: {str(host)[:80]!r} is not a name of this exchange; {advice}", 403)
        for origin in headers.get_all("Origin", []):
            if str(origin).lower().partition("://")[2] != str(headers["Host"]).lower():
                raise UserError("Origin: requests from other sites are refused", HTTPStatus.FORBIDDEN)
        follows_link = path == "/" and headers["Sec-Fetch-Mode"] == "navigate"
        if headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin") and not follows_link:
            raise UserError("Sec-Fetch-Site: requests from other sites are refused", HTTPStatus.FORBIDDEN)

    def check_token(self, headers: Message, route_path: str) -> None:
        if not self.token or route_path in OPEN_PATHS:
            return
        scheme, _, offered = str(headers.get("Authorization", "")).strip().partition(" ")
        if scheme.lower() != "bearer":
            fault = "this exchange needs its token"
        elif not compare_digest(offered.strip().encode(errors="replace"), self.token.encode()):
            fault = "the token is wrong"
        else:
            return
        raise UserError(
            f"{fault}; it ends the console's address that `testfloor serve` printed. "
            "Set TESTFLOOR_TOKEN, or send `Authorization: Bearer TOKEN`",
            HTTPStatus.UNAUTHORIZED,
        )

    def _answers_to(self, host: str) -> bool:
        """Against DNS rebinding, only known names and addresses pass. The port is not checked: it may be forwarded."""
        name, colon, port = host.strip().rpartition(":")
        try:
            name = parse_host(name if colon and port.isdigit() else host)
            if name in self._names:
                return True
            address = ip_address(name)
        except ValueError:
            return False
        return self._is_exposed or address.is_loopback or address.is_unspecified


def _token_from(source: str, written: str) -> str:
    try:
        return parse_token(written)
    except ValueError as error:
        raise UserError(f"{source}: {error}") from None


def _generated_token() -> str:
    """Kept in TESTFLOOR_TOKEN_FILE, if that is set, for the commands beside the server and for its next start."""
    token = secrets.token_urlsafe(24)
    if not (name := os.environ.get("TESTFLOOR_TOKEN_FILE")):
        return token
    if os.path.exists(name) and (kept := _token_from(name, read_text(Path(name)))):
        return kept
    try:
        with open(name, "w", encoding="ascii", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            file.write(f"{token}\n")
    except OSError as error:
        raise UserError(f"TESTFLOOR_TOKEN_FILE: cannot write {name}: {error.strerror}") from None
    return token
