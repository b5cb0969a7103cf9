"""The bounds that keep one client from harming the others."""

from pydantic import Field

from gateway.validation import UserModel

MEBIBYTE = 1 << 20


class LimitsConfig(UserModel):
    connections: int = Field(default=4096, ge=1, description="Open connections to the ports, logged in or not.")
    login_wait_s: int = Field(default=30, ge=1, le=86_400, description="The time from connecting to logging in.")
    failed_logins: int = Field(
        default=10,
        ge=1,
        description="Wrong passwords in a minute, for one port from one address, which is then refused for the rest.",
    )
    gap_bytes: int = Field(
        default=16 * MEBIBYTE, ge=0, description="FIX: messages held while a gap is open. More ends the session."
    )
    backlog_bytes: int = Field(
        default=16 * MEBIBYTE,
        ge=0,
        description="Output waiting for a client. With more, it is not read from, and 5 s later it is cut off.",
    )
    resend_requests: int = Field(
        default=100, ge=1, description="FIX: ResendRequests in a second, or waiting at once. More ends the session."
    )
    open_orders: int = Field(default=2_000_000, ge=1, description="Open orders of one port. More are rejected.")
