"""OUCH 4.2 and RASH requests, written from the specifications' offsets and not through `specs`."""


def u32(number):
    return number.to_bytes(4)


def pad(text, size=14):
    return text.encode("latin-1").ljust(size)


def ouch42_enter(token, side="B", shares=100, price=100_000, seconds=99_999, display="Y", **more):
    return (
        b"O" + pad(token) + side.encode() + u32(shares) + pad(more.get("symbol", "AAPL"), 8) + u32(price) + u32(seconds)
        + pad(more.get("firm", ""), 4) + pad(display + more.get("capacity", "A") + more.get("iso", "N"), 3)
        + u32(more.get("minimum", 0)) + more.get("cross", "N").encode()
    )  # fmt: skip


def ouch42_replace(old, new, shares=100, price=100_000, display="Y"):
    return b"U" + pad(old) + pad(new) + u32(shares) + u32(price) + u32(99_999) + display.encode() + b"N" + u32(0)


def rash_enter(token, side="B", shares=100, price=100_000, patches=None):
    """`patches` are bytes by offset; those at 139 lengthen the message."""
    no_peg = b"N+0000000000"
    message = bytearray(
        b"O%b%b%06dAAPL    %010d99999    Y000000000000%b0000000000%bA000000    %b"
        % (pad(token), side.encode(), shares, price, no_peg, no_peg, pad("DESK 7", 32))
    )
    assert len(message) == 139
    for offset, patch in (patches or {}).items():
        message[offset : offset + len(patch)] = patch
    return bytes(message)
