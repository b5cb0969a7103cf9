"""An OUCH 4.2 order's memo: its token, and its instructions as Enter Order has them."""

from typing import Final

from specs.wire import ouch42
from specs.wire.layout import Form

INSTRUCTIONS: Final = Form(*ouch42.ENTER.run("time_in_force", "cross_type"), trailing=ouch42.ENTER.trailing)
MEMO: Final = Form(*ouch42.ENTER.run("token"), *INSTRUCTIONS.fields, trailing=INSTRUCTIONS.trailing)

TOKEN: Final = MEMO.position("token")
TIME_IN_FORCE: Final = MEMO.position("time_in_force")
DISPLAY: Final = MEMO.position("display")
ISO: Final = MEMO.position("iso")
CROSS_TYPE: Final = MEMO.position("cross_type")
