"""SoupBinTCP 3.00, 4.00 and 4.10: a length, a type and a payload."""

from typing import Final, NamedTuple

from specs.wire.layout import WireError

DEBUG: Final = 0x2B
LOGIN_REQUEST: Final = 0x4C
UNSEQUENCED: Final = 0x55
CLIENT_HEARTBEAT: Final = 0x52
LOGOUT_REQUEST: Final = 0x4F
LOGIN_ACCEPTED: Final = 0x41
LOGIN_REJECTED: Final = 0x4A
SEQUENCED: Final = 0x53
SERVER_HEARTBEAT: Final = 0x48
END_OF_SESSION: Final = 0x5A

HEADER_BYTES: Final = 3
NOT_AUTHORIZED: Final = b"A"
SESSION_UNAVAILABLE: Final = b"S"


def packet(kind: int, payload: bytes = b"") -> bytes:
    return (len(payload) + 1).to_bytes(2, "big") + bytes([kind]) + payload


def packet_end(data: bytes, start: int) -> int:
    """Where the packet at `start` ends, or 0 if it has not all arrived."""
    if len(data) - start < 2:
        return 0
    end = start + 2 + (data[start] << 8 | data[start + 1])
    return end if end <= len(data) else 0


def split(data: bytes) -> list[bytes]:
    """The whole packets at the front of `data`."""
    packets: list[bytes] = []
    start = 0
    while end := packet_end(data, start):
        packets.append(data[start:end])
        start = end
    return packets


class Login(NamedTuple):
    username: str
    password: str
    session: str = ""
    sequence: int = 1
    timeout_ms: int = 0  # 4.10 only


def encode_login(login: Login) -> bytes:
    payload = f"{login.username:<6}{login.password:<10}{login.session:>10}{login.sequence:>20}"
    if len(payload) != 46:
        raise WireError("a username holds 6 characters, a password and a session 10 each")
    if login.timeout_ms:
        payload += f"{login.timeout_ms:>5}"
    return packet(LOGIN_REQUEST, payload.encode("latin-1"))


def decode_login(payload: bytes) -> Login:
    """Clients pad every field on either side, so both are stripped."""
    if len(payload) not in (46, 51):
        raise WireError(f"a Login Request holds 46 or 51 bytes, not {len(payload)}")
    names = [payload[start:end].strip().decode("latin-1") for start, end in ((0, 6), (6, 16), (16, 26))]
    return Login(names[0], names[1], names[2], _number(payload[26:46]), _number(payload[46:]))


def encode_login_accepted(session: str, sequence: int) -> bytes:
    return packet(LOGIN_ACCEPTED, f"{session:>10}{sequence:>20}".encode("latin-1"))


def decode_login_accepted(payload: bytes) -> tuple[str, int]:
    return payload[:10].strip().decode("latin-1"), _number(payload[10:30])


def _number(field: bytes) -> int:
    number = field.strip() or b"0"
    if not number.isdigit():
        raise WireError(f"{field!r} is not a number")
    return int(number)
