"""Text, in whatever encoding and with whatever line ends an editor saved it."""

import codecs
import re
from pathlib import Path

from gateway.errors import UserError

# Stands for bytes in no known encoding: harmless in a comment, an error in a value.
UNREADABLE = "\ufffd"
# UTF-32 goes first: its little-endian mark begins with UTF-16's.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has its accents here and there. A long run, or a whole word, is some other code page: never guessed.
NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|(?<![A-Za-z\x80-\xff])[\xc0-\xff]{2,3}(?![A-Za-z\x80-\xff])")


def encoding_of(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the first four bytes show one."""
    encoding = next((name for key, name in BYTE_ORDER_MARKS if data.startswith(key)), None)
    if encoding is None and b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return encoding


def decode_text(data: bytes) -> str:
    """Text with `\\n` line ends, from UTF-8, UTF-16 or UTF-32, or failing those from Windows-1252."""
    encoding = encoding_of(data)
    if encoding is not None:
        text = data.decode(encoding)
    else:
        text = "".join(map(_decode_line, data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)))
    # Ctrl-Z is the end-of-file mark that `copy` leaves on Windows.
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _decode_line(line: bytes) -> str:
    """A line at a time, because a file that two editors have saved can hold two encodings."""
    text = line.decode("utf-8", errors="replace")
    if text.replace(UNREADABLE, "").isascii() and not NOT_WESTERN.search(line):
        return line.decode("cp1252", errors="replace")
    return text


def read_text(path: Path) -> str:
    try:
        return decode_text(path.read_bytes())
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        raise UserError(f"{path}: not a text file (bad {error.encoding} at byte {error.start})") from None
