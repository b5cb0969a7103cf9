"""Scenarios: reading them, and playing them on a private exchange. The format is in docs/testing/scenarios.md."""
