"""Recorded order flow: a reader for each format, and the player that feeds a running exchange."""
