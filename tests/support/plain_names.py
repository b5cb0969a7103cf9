"""Importing this makes `engine`, `gateway` and `specs` mean the packages inside an installed `testfloor`.

Both names of a module then give the same object. Where `testfloor` is the checkout's, nothing changes.
A script imports this first, with the checkout last on its path, so that an install is found ahead of the checkout.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path

from vendoring import INTERNAL, PUBLIC, VENDORED, installed_path

# Found without an import, because the fuzzer can instrument only what is not yet imported.
PACKAGE_ROOT = Path(find_spec(PUBLIC).origin).resolve().parents[1]
IS_VENDORED = (PACKAGE_ROOT / installed_path(Path(VENDORED[0]))).is_dir()


def real_name(module):
    """The module's `__name__` in the build under test."""
    return f"{INTERNAL}.{module}" if IS_VENDORED and module.partition(".")[0] in VENDORED else module


class _Aliases:
    def find_spec(self, name, path=None, target=None):
        return ModuleSpec(name, self) if real_name(name) != name and find_spec(real_name(name)) else None

    def create_module(self, spec):
        return None

    def exec_module(self, module):
        # An import returns whatever it then finds under the name.
        sys.modules[module.__name__] = import_module(real_name(module.__name__))


if IS_VENDORED:
    if too_early := sys.modules.keys() & VENDORED:
        raise ImportError(f"{sorted(too_early)} came from outside the installed build: import {__name__} first")
    sys.meta_path.insert(0, _Aliases())
