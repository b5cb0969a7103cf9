"""What a CORE FIX order keeps of its tags. Its reports repeat them all."""

# mypyc: skip

from typing import Final

from gateway.protocols.shared.equities_fix_terms import SHARED_TAGS
from gateway.protocols.shared.fix_fields import FixMemo

MEMO: Final = FixMemo((*SHARED_TAGS, 20003, 20009, 388, 389), defaults={76: b"INET"})
