"""An OUCH 5.0 order's client id and memo.

The memo is its UserRefNum, its ClOrdID and its instructions: five flags, then the appendage with its length.
Once a Replace has changed the appendage, that of the Enter Order follows.
"""

from typing import Final

from mypy_extensions import i64

from specs.wire import ouch5
from specs.wire.layout import Form

FLAGS: Final = Form(*ouch5.ENTER.run("time_in_force", "cross_type"))
MEMO: Final = Form(*ouch5.ENTER.run("user_ref_num"), *ouch5.ENTER.run("clordid"), *FLAGS.fields)

USER_REF_NUM: Final = MEMO.position("user_ref_num")
CLORDID: Final = MEMO.position("clordid")
TIME_IN_FORCE: Final = MEMO.position("time_in_force")
DISPLAY: Final = MEMO.position("display")
CAPACITY_TO_CROSS_TYPE: Final = MEMO.position("capacity", "cross_type")


def numbered_id(number: int, channel: int) -> bytes:
    """The client id: the UserRefNum in decimal, followed by `.N` on channel N."""
    return b"%d.%d" % (number, channel) if channel else b"%d" % number


def number_in(client_id: bytes) -> bytes:
    for at in range(i64(len(client_id))):
        if client_id[at] == ord("."):
            return client_id[:at]
    return client_id


def instructions_in(memo: bytes) -> bytes:
    return memo[CLORDID.end : _appendage_end(memo)]


def entered_appendage(memo: bytes) -> bytes:
    """The Enter Order's, with its length."""
    return memo[_appendage_end(memo) :] or memo[MEMO.size :]


def _appendage_end(memo: bytes) -> int:
    return MEMO.size + ouch5.LENGTH_BYTES + ouch5.stated_length(memo[MEMO.size :])


def clordid_of(memo: bytes) -> bytes:
    return CLORDID.trimmed(memo)
