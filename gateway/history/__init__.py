"""Reading the journal off the order path: what happened to an order, and why."""
