"""Post-trade reports on the options venues, worked out from the journal, off the order path."""
