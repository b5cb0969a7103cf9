"""The keys of a member firm."""

from typing import Self

from pydantic import Field, model_validator

from gateway.validation import UserModel
from gateway.validation.identifiers import Label, Mpid


class FirmConfig(UserModel):
    mpid: Mpid = Field(description="The firm's identifier on the wire, of up to 4 characters.")
    name: str = Field(default="", description="The firm's full name: by default its MPID.")
    house: int = Field(default=0, ge=0, lt=2**32, description="The firm's house account number.")
    clearing_number: int = Field(
        default=0, ge=0, lt=2**32, description="The firm's OCC clearing number: by default its house."
    )
    market_maker: bool = Field(default=False, description="Whether the firm is a registered market maker.")
    retail: bool = Field(default=False, description="Whether the firm is a retail member organization.")
    organization: Label = Field(
        default="", description="Firms under common ownership share this label: by default the MPID."
    )
    affiliate: Label = Field(
        default="", description="A firm and those that it sponsors share this label: by default the MPID."
    )

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        self.name = self.name or self.mpid
        if "clearing_number" not in self.model_fields_set:
            self.clearing_number = self.house
        self.organization = self.organization.upper() or self.mpid
        self.affiliate = self.affiliate.upper() or self.mpid
        return self
