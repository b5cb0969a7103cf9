"""Helpers that only make compiled code faster at reading and writing bytes."""
