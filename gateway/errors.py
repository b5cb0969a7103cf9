"""The error that a user can mend."""


class UserError(Exception):
    """One clear line for the user, shown with no traceback. The control API answers it with `status`."""

    def __init__(self, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.status = status


class FatalError(UserError):
    """The exchange cannot go on."""

    def __init__(self, message: str) -> None:
        super().__init__(message, 503)


def cannot_write(name: str, error: OSError) -> FatalError:
    return FatalError(
        f"cannot write {name}: {error.strerror or error}. Nothing unrecorded was acknowledged: "
        "mend that, and start again on the same data directory"
    )
