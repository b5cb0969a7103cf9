"""The MoldUDP64 sessions of days that have just ended: the last chance to recover their final packets."""

# mypyc: skip

from typing import Final

from engine.hours import SECOND_NS
from gateway.journal.storage import File
from gateway.sessions.mold import FeedSession, answer_request
from gateway.sessions.turn import Turn
from specs.wire import mold

SERVED_NS: Final = 5 * SECOND_NS
MAX_DAYS: Final = 16  # each holds a file open, and a test suite may reset the exchange many times a second


class EndedDay:
    """Has its own handle on the day's journal, which stays readable even if `keep_days` deletes the file."""

    def __init__(self, file: File, sessions: list[FeedSession], real_ns: int) -> None:
        self.file = file
        self.session_name = sessions[0].session_name
        self.streams = {session.name: session.stream.reading(file) for session in sessions}  # by port
        self.until_ns = real_ns + SERVED_NS
        self.repeat_ns = real_ns  # when End of Session is next due


class EndedFeeds:
    def __init__(self) -> None:
        self._days: list[EndedDay] = []  # oldest first

    def add(self, day: EndedDay) -> None:
        self._days.append(day)
        if len(self._days) > MAX_DAYS:
            self._days.pop(0).file.close()

    def tick(self, turn: Turn) -> None:
        """Sends End of Session once a second, in place of heartbeats."""
        while self._days and turn.real_ns > self._days[0].until_ns:
            self._days.pop(0).file.close()
        for day in self._days:
            if day.repeat_ns <= turn.real_ns < day.until_ns:
                day.repeat_ns = turn.real_ns + SECOND_NS
                for port, stream in day.streams.items():
                    turn.datagrams.append((port, mold.request(day.session_name, stream.recorded, mold.END_OF_SESSION)))

    def rerequest(self, port: str, request: bytes) -> bytes:
        for day in self._days:
            if port in day.streams and (reply := answer_request(day.session_name, day.streams[port], request)):
                return reply
        return b""

    def close(self) -> None:
        while self._days:
            self._days.pop().file.close()
