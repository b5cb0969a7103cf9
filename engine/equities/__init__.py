"""BX and PSX."""
