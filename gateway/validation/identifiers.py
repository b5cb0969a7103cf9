"""The kinds of value that keys share: addresses, names and symbols."""

import ipaddress
import re
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, BeforeValidator

from engine.market import WARRANT_TIER
from gateway.validation import fold

LOOPBACK = "127.0.0.1"


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if self.is_ipv6 else f"{self.host}:{self.port}"

    @property
    def is_ipv6(self) -> bool:
        return ":" in self.host

    def reaches(self, destination: "Address") -> bool:
        """Whether a UDP socket that is bound here can send there."""
        if self.is_ipv6 != destination.is_ipv6:
            return False
        source, target = _ip_address(self.host), _ip_address(destination.host)
        return not (source and source.is_loopback) or bool(target and (target.is_loopback or target.is_multicast))


def _ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def parse_address(written: object) -> Address:
    """`host:port`, `[ipv6]:port`, or a port alone, which is on loopback."""
    found = re.fullmatch(r"(?:(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]*))\s*:\s*)?([0-9]{1,5})", str(written).strip().lower())
    if found is None or int(found[3]) > 65535:
        raise ValueError(f'{str(written)!r} is not an address; write it like "127.0.0.1:9001", with a port up to 65535')
    return Address(_checked_host(found[1] or found[2] or LOOPBACK), int(found[3]))


def _checked_host(host: str) -> str:
    if ":" in host:
        return str(ipaddress.IPv6Address(host))
    if not all(0 < len(label) < 64 for label in host.removesuffix(".").split(".")):
        raise ValueError(f"{host!r} is not a host name or IP address")
    return LOOPBACK if host == "localhost" else host


def parse_host(written: str) -> str:
    """A host name or IP address with no port, in one spelling."""
    host = written.strip().lower().removeprefix("[").removesuffix("]").removesuffix(".")
    if not (re.fullmatch(r"[a-z0-9_.-]+", host) or _ip_address(host)):
        raise ValueError(f'{written!r} is not a host name; write it like "exchange.test", with no scheme or port')
    return _checked_host(host)


def parse_token(written: str) -> str:
    """The error does not quote it."""
    if not re.fullmatch(r"[!-~]{0,256}", written.strip()):
        raise ValueError("must be at most 256 ASCII characters with no spaces")
    return written.strip()


def _checked(text: str, pattern: str, expected: str, capitals: bool) -> str:
    if not re.fullmatch(pattern, text):
        raise ValueError(f"{text!r} must be {expected}")
    return text.upper() if capitals else text


def _matching(pattern: str, expected: str, *, capitals: bool = False) -> AfterValidator:
    return AfterValidator(lambda text: _checked(text, pattern, expected, capitals))


def stock_symbol(written: str) -> str:
    return _checked(written, r"[!-~]{1,8}", "1 to 8 ASCII characters with no spaces", capitals=True)


def parse_tier(written: object) -> int:
    tier = {"1": 1, "2": 2, "warrant": WARRANT_TIER}.get(fold(str(written)))
    if tier is None:
        raise ValueError(f'{str(written)!r} is not a tier; use 1, 2 or "warrant"')
    return tier


Tier = Annotated[int, BeforeValidator(parse_tier)]
Listen = Annotated[Address, BeforeValidator(parse_address)]
Host = Annotated[str, AfterValidator(parse_host)]
Token = Annotated[str, AfterValidator(parse_token)]
Name = Annotated[str, _matching(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", "1 to 64 letters, digits, dots, - or _")]
Mpid = Annotated[str, _matching(r"[A-Za-z0-9]{1,4}", "an MPID: 1 to 4 letters or digits", capitals=True)]
OptionalMpid = Annotated[str, _matching(r"[A-Za-z0-9]{0,4}", "an MPID: 1 to 4 letters or digits", capitals=True)]
Root = Annotated[str, _matching(r"[A-Za-z0-9]{1,6}", "an option root: 1 to 6 letters or digits", capitals=True)]
CompId = Annotated[str, _matching(r"[!-~]{1,64}", "1 to 64 ASCII characters with no spaces")]
Label = Annotated[str, _matching(r"[ -~]{0,64}", "at most 64 ASCII characters")]
Code = Annotated[str, _matching(r"[A-Za-z]?", "one letter, or empty for none", capitals=True)]
