"""The installed release."""

from functools import cache
from importlib import metadata


@cache
def version() -> str:
    try:
        return metadata.version("testfloor")
    except metadata.PackageNotFoundError:
        return "(not installed)"
