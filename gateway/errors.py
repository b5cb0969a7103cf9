"""The error that a user can mend."""


class UserError(Exception):
    """One clear line for the user, shown with no traceback. The control API answers it with `status`."""

    def __init__(self, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.status = status
