"""Where the server's log goes, and what its lines look like."""

import contextlib
import json
import re
from typing import TextIO

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

PLAIN_WORD = re.compile(r"[!#-~]+")


class LogOutput:
    """Holds lines back until `release`, so that what says where the exchange listens always comes first."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._held: list[str] | None = []

    def write(self, line: str) -> None:
        if self._held is not None:
            self._held.append(line)
            return
        # A reader that went away must not stop the exchange in the middle of a turn.
        with contextlib.suppress(OSError):
            self._stream.write(f"{line}\n")
            self._stream.flush()

    debug = info = warning = error = critical = exception = write

    def release(self, *first: str) -> None:
        held, self._held = self._held or [], None
        for line in (*first, *held):
            self.write(line)


def start_logging(stream: TextIO, log_format: str) -> LogOutput:
    output = LogOutput(stream)
    as_json = log_format == "json"
    renderer: Processor = _render_json if as_json else _render_text
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper("iso" if as_json else "%H:%M:%S.%f", utc=as_json),
            structlog.processors.format_exc_info,
            renderer,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(20),
        logger_factory=lambda *_: output,
        cache_logger_on_first_use=True,
    )
    return output


def _as_text(value: object) -> str:
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)


def _render_json(_logger: WrappedLogger, _method: str, record: EventDict) -> str:
    return json.dumps(record, default=_as_text)


def _render_text(_logger: WrappedLogger, _method: str, record: EventDict) -> str:
    """Escapes all but printable ASCII, so that a client's text cannot forge a line."""
    event = _as_text(record.pop("event")).encode("unicode_escape").decode()
    words = [record.pop("timestamp"), f"{record.pop('level'):7}", event]
    traceback = record.pop("exception", None)
    for key, value in record.items():
        text = _as_text(value)
        words.append(f"{key}={text if PLAIN_WORD.fullmatch(text) else json.dumps(text)}")
    return " ".join(words) + (f"\n{traceback}" if traceback else "")
