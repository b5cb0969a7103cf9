"""Lets the client import our codecs in a project that has its own `specs` or `engine` package."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path

NAMES = ("specs", "engine")
ROOT = Path(__file__).resolve().parents[2]


class _OurFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(ROOT)]) if name in NAMES else None


def _is_ours(name: str) -> bool:
    spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
    return spec is not None and spec.origin is not None and Path(spec.origin).resolve().parent == ROOT / name


@contextmanager
def our_packages() -> Iterator[None]:
    """Inside, the names mean our packages. Afterwards any that the user has are theirs again, as they were."""
    taken = [name for name in NAMES if not _is_ours(name)]

    def loaded() -> list[str]:
        return [name for name in list(sys.modules) if name.partition(".")[0] in taken]

    theirs = {name: sys.modules.pop(name) for name in loaded()}
    sys.meta_path.insert(0, _OurFinder)
    try:
        yield
    finally:
        sys.meta_path.remove(_OurFinder)
        for name in loaded():
            del sys.modules[name]
        sys.modules.update(theirs)
