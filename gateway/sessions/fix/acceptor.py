"""A FIX address, which finds the port that a Logon is for."""

from gateway.sessions.acceptor import Acceptor
from gateway.sessions.fix.session import FixSession
from gateway.sessions.link import Link
from gateway.sessions.session import Session
from gateway.sessions.turn import Turn, quoted
from specs.wire.fix import codec
from specs.wire.fix.dictionary import SESSION_LAYER
from specs.wire.fix.reader import Reader
from specs.wire.fix.versions import version_of


class FixAcceptor(Acceptor):
    def __init__(self, turn: Turn) -> None:
        super().__init__(turn)
        self._sessions: dict[tuple[bytes, bytes], FixSession] = {}

    def add(self, session: Session) -> None:
        assert isinstance(session, FixSession)
        self._sessions[session.client_comp_id, session.comp_ids[0]] = session
        for comp_id in session.comp_ids:  # another port's first CompID wins over this one's second
            self._sessions.setdefault((session.client_comp_id, comp_id), session)

    def admit(self, link: Link, data: bytes) -> int:
        end = int(codec.frame_end(data, 0))
        if end == codec.INCOMPLETE:
            return 0
        message = Reader(SESSION_LAYER, False).read(data[:end]) if end > 0 else None
        if end < 0 and codec.is_oversize(data, 0):
            self.turn.refuse(link, f"the first message's BodyLength (9) is over {codec.MAX_BODY_BYTES}", code="limit")
        elif message is None or message.type != b"A":
            self.turn.refuse(link, "the first message is not a sound FIX Logon")  # 2S
        elif (session := self._sessions.get((message.sender, message.target))) is None:
            targets = " or ".join(sorted({target.decode() for _, target in self._sessions}))
            text = f"no port here has SenderCompID {quoted(message.sender)} and TargetCompID {quoted(message.target)}"
            self.turn.refuse(link, f"{text}; the exchange is {targets}")  # 1S c
        elif (version := version_of(message.frame)) not in session.versions:
            taken = " or ".join([each.decode() for each in session.versions])
            self.turn.refuse(link, f"BeginString (8) is {quoted(version)}; the port takes {taken}", port=session.name)
        elif session.must_wait(link, message):
            link.set_unfinished(True)
            return 0
        else:
            link.set_unfinished(False)
            session.log_on(link, message)
        return abs(end)
