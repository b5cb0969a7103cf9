"""What a FLITE order keeps of its tags, and which of them its reports repeat."""

# mypyc: skip

from typing import Final

from gateway.protocols.shared.fix_fields import FixMemo

MEMO: Final = FixMemo((109, 40, 59, 47, 18, 9140, 110, 9355), defaults={})
REPORTED_TAGS: Final = (109, 9140, 59)
