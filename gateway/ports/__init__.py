"""One port per protocol: message to command, event to message."""
