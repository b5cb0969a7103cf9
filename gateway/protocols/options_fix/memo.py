"""What an options order keeps of its tags, and which of them its reports repeat."""

# mypyc: skip

from typing import Final

from gateway.protocols.options_fix.terms import SIDE_NUMBER
from gateway.protocols.shared.fix_fields import FixMemo

ECHOED_TAGS: Final = (77, 40, 18, 47, 9373, 9371, 9372)
MEMO: Final = FixMemo(
    (*ECHOED_TAGS, 59, 110, 109, 79, 440, 439, 207, SIDE_NUMBER, 9370, 9210, 9211, 9204, 9375), defaults={47: b"C"}
)
