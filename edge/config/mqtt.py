"""The section that says how to reach the broker."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from edge.config.section import ConfigPath, Section

PASSWORD_VARIABLE = "STILLCUT_MQTT_PASSWORD"


class MqttSection(Section):
    host: str = "127.0.0.1"
    port: int = Field(1883, ge=1, le=65_535)
    username: str | None = Field(None, min_length=1, max_length=256)
    password_file: ConfigPath | None = None
    tls: bool = False
    ca_file: ConfigPath | None = None
    cert_file: ConfigPath | None = None
    key_file: ConfigPath | None = None

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls or self.ca_file or self.cert_file)

    @model_validator(mode="before")
    @classmethod
    def _holds_no_password(cls, table: object) -> object:
        if isinstance(table, dict) and "password" in table:
            raise ValueError(
                "a password does not belong in this file; "
                f"set {PASSWORD_VARIABLE}, or name a password_file"
            )
        return table

    @field_validator("host")
    @classmethod
    def _is_a_host(cls, host: str) -> str:
        try:
            is_plain = host.encode("idna") and not set(host) & set("/@ ") and host.count(":") != 1
        except UnicodeError:
            is_plain = False
        if not is_plain:
            raise ValueError("write the broker's name or address alone, with no mqtt:// or port")
        return host

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.password_file and not self.username:
            raise ValueError("password_file needs a username; add it")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs a cert_file; add it")
        if self.uses_tls and not self.tls and "tls" in self.model_fields_set:
            raise ValueError("tls is false, but a certificate is named; remove one of the two")
        return self
