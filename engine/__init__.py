"""The market. Commands in, events out: no I/O, no clock, no wire formats."""
