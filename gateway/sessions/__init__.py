"""FIX and SoupBinTCP state machines: bytes and the time in, bytes out."""
