"""A RASH order's memo: its token, its Customer/Terminal ID, and its instructions, with the type of its message."""

from typing import Final

from specs.wire import rash
from specs.wire.layout import TYPE, Form

_SHARED: Final = (*rash.ENTER.run("time_in_force", "route"), TYPE)
INSTRUCTIONS: Final = Form(*_SHARED, trailing=rash.ENTER.trailing)
CROSS_INSTRUCTIONS: Final = Form(
    *_SHARED, *rash.ENTER_WITH_CROSS.run("iso", "cross_type"), trailing=rash.ENTER_WITH_CROSS.trailing
)
# An order that came in an Enter Order has no ISO or Cross Type.
MEMO: Final = Form(
    *rash.ENTER.run("token"), *rash.ENTER.run("terminal_id"), *CROSS_INSTRUCTIONS.fields, trailing=INSTRUCTIONS.trailing
)

TOKEN: Final = MEMO.position("token")
TERMINAL_ID: Final = MEMO.position("terminal_id")
TIME_IN_FORCE: Final = MEMO.position("time_in_force")
DISPLAY: Final = MEMO.position("display")
MAX_FLOOR: Final = MEMO.position("max_floor")
PEGS_AND_DISCRETION: Final = MEMO.position("peg_type", "discretion_peg_difference")
RANDOM_RESERVE_AND_ROUTE: Final = MEMO.position("random_reserve", "route")
MESSAGE_TYPE: Final = MEMO.position("type")
ISO_AND_CROSS_TYPE: Final = MEMO.position("iso", "cross_type")
