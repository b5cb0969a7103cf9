"""Where the checkout is, and the folder of other people's files that may lie beside it."""

from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
DOCS = CHECKOUT / "docs"
SHARED = CHECKOUT.parent / "shared"
