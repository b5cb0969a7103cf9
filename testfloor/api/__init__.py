"""`testfloor.Exchange` and its parts. Standard library only: everything goes through the control API."""
