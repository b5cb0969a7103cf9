"""A folder for each protocol, and one for what several share."""
