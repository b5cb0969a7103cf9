"""What the bundled client raises."""


class ClientError(Exception):
    """The client could not do what it was asked."""


class Unsupported(ClientError):
    """The protocol has no way to say this. Nothing was sent."""


class LoginRefused(ClientError):
    """The exchange turned the login down."""


class Disconnected(ClientError):
    """The connection could not be made, or has ended."""


class NoAnswer(ClientError):
    """The exchange did not answer in time."""
