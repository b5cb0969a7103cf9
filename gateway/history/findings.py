"""What a client did that the real exchange would ignore or punish in silence, gathered from the journal's notices."""

import threading
from typing import NamedTuple

from pydantic import BaseModel, Field

from gateway.history.reader import Journal, Noticed, literal, open_journal
from gateway.history.wording import text_of
from gateway.journal import records
from gateway.journal.index_keys import notice_key
from gateway.journal.storage import Storage


class FindingKind(NamedTuple):
    level: str  # a notice of the same code at another level is no fault of the client's
    advice: str


KINDS = {
    "reused_id": FindingKind(
        "warning",
        "Give every order, cancel and replace a ClOrdID (11) that is new today, also after your own restart.",
    ),
    "used_token": FindingKind(
        "warning",
        "Give every order a token that is new today. Harmless if you sent the same order again after a disconnect.",
    ),
    "stale_user_ref_num": FindingKind(
        "warning",
        "Raise UserRefNum with every request that takes a new one, and after a restart ask for the next with an "
        "Account Query. Harmless if you sent the same order again after a disconnect.",
    ),
    "stray_tags": FindingKind(
        "info",
        "These tags have no effect. Remove them, or look up the tag that this port's dialect uses for the purpose.",
    ),
    "ignored_resend": FindingKind(
        "warning",
        "Answer a ResendRequest with the messages again (43=Y) or a gap fill (35=4, 123=Y). Until then no later "
        "order is acted on.",
    ),
    "late_heartbeat": FindingKind(
        "info",
        "Send a heartbeat whenever you have sent nothing for HeartBtInt (108) on FIX, or for a second on SoupBinTCP, "
        "from a timer that your other work cannot block.",
    ),
    "relies_on_reset": FindingKind(
        "info",
        "Nasdaq ignores 141=Y, and would end this session. Keep both sequence numbers for the whole "
        "day (in QuickFIX, ResetOnLogon=N and a file store), and try it with the port setting ignore_reset.",
    ),
    "garbled": FindingKind(
        "warning",
        "A garbled message is dropped with no answer. Check BodyLength (9), CheckSum (10), and that each field is "
        "tag=value and ends in SOH.",
    ),
    "needless_reset": FindingKind(
        "warning", "Send a SequenceReset only to move the number forward, and prefer a gap fill."
    ),
    "client_reject": FindingKind(
        "warning",
        "The exchange does not act on a Reject, so you have lost that report. Use the dialect's dictionary, which "
        "`testfloor init` writes.",
    ),
    "sequence_too_high": FindingKind(
        "warning",
        "Log in with the number of the first message that you have not seen, and with the session's name, so that "
        "you notice a new day.",
    ),
    "bad_modify": FindingKind(
        "warning", "A Modify can only lower the size or re-mark a sale. Use Replace or Cancel for the rest."
    ),
    "no_effect": FindingKind(
        "debug", "A Cancel's quantity is the size to keep, not the size to remove. Zero cancels all."
    ),
    "no_trade_now": FindingKind("warning", "Send Trade Now only to BX."),
    "disconnected": FindingKind("warning", "The exchange ended the session. Mend the cause that the text gives."),
}
# Three literals are found faster than one pattern with every code.
_SEARCH = {records.NOTICE: [literal(b"%b\n" % level.encode()) for level in {kind.level for kind in KINDS.values()}]}
_KEYS = {notice_key(kind.level.encode(), code.encode()) for code, kind in KINDS.items()}


class Finding(BaseModel):
    port: str
    code: str = Field(description="The kind of finding.")
    count: int
    first: str = Field(description="When it first happened, on the market clock.")
    last: str = Field(description="When it last happened.")
    text: str = Field(description="What happened the last time.")
    advice: str
    client_id: str | None = Field(description="The order that it last concerned, if any.")


class Tally:
    """Remembers how far it has read, so that asking again costs only what the journal has gained."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._read: Journal | None = None
        self._findings: dict[tuple[str, str], Finding] = {}

    def findings(self, storage: Storage, day: str | None = None) -> list[Finding]:
        """One for each port and kind, in the order in which they first happened."""
        with self._lock, open_journal(storage, day) as journal:
            findings = {}
            if self._read is not None and self._read.serial == journal.serial:
                journal.resume(self._read)
                findings = dict(self._findings)
            for entry in journal.entries(_SEARCH, journal.offset, _KEYS):
                if isinstance(entry, Noticed) and entry.code in KINDS and entry.level == KINDS[entry.code].level:
                    key = entry.port.name, entry.code
                    findings[key] = _counted(entry, findings.get(key))
            self._read, self._findings = journal, findings
            return list(findings.values())


def _counted(notice: Noticed, earlier: Finding | None) -> Finding:
    time = notice.at.market_time()
    return Finding(
        port=notice.port.name,
        code=notice.code,
        count=earlier.count + 1 if earlier else 1,
        first=earlier.first if earlier else time,
        last=time,
        text=notice.text,
        advice=KINDS[notice.code].advice,
        client_id=text_of(notice.client_id) or None,
    )
