"""The section that says how to reach the machine's control."""

from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, ValidationInfo, field_validator, model_validator

from edge.config.section import ConfigPath, Section

PASSWORD_VARIABLE = "STILLCUT_OPCUA_PASSWORD"

# The most that Grbl takes.
DEFAULT_MAX_FEED_PCT = 200

_OWN_KEYS = {
    "linuxcnc": {"python"},
    "grbl": {"port", "baud", "sender_port"},
    "opcua": {"url", "nodes", "username", "cert_file", "key_file", "server_cert_file"},
    "mtconnect": {"url", "device", "spindle", "path", "data_items"},
}
_REQUIRED_KEYS = {
    "linuxcnc": (),
    "grbl": ("port",),
    "opcua": ("url", "nodes"),
    "mtconnect": ("url",),
}


class NodesSection(Section):
    rpm: str
    programmed_rpm: str
    spindle_override_pct: str
    feed_override_pct: str
    override_allowed: str
    requested_spindle_pct: str
    requested_feed_pct: str
    heartbeat: str
    feed_rate: str | None = None
    feeds_per_rev: str | None = None
    programmed_feed: str | None = None


class DataItemsSection(Section):
    rpm: str | None = Field(None, min_length=1)
    programmed_rpm: str | None = Field(None, min_length=1)
    spindle_override_pct: str | None = Field(None, min_length=1)
    feed_override_pct: str | None = Field(None, min_length=1)
    tool: str | None = Field(None, min_length=1)


class BridgeSection(Section):
    driver: Literal["linuxcnc", "grbl", "opcua", "mtconnect"]
    ramp_rpm_per_s: float | None = Field(None, ge=1)
    settle_s: float | None = Field(None, ge=0, le=60)
    max_feed_override_pct: int = Field(DEFAULT_MAX_FEED_PCT, ge=100, le=200)

    python: str = Field("/usr/bin/python3", min_length=1)

    port: str | None = Field(None, min_length=1)
    baud: int = Field(115_200, gt=0)
    sender_port: int | None = Field(None, ge=1, le=65_535)

    url: str | None = None
    nodes: NodesSection | None = None
    username: str | None = None
    cert_file: ConfigPath | None = None
    key_file: ConfigPath | None = None
    server_cert_file: ConfigPath | None = None

    device: str | None = Field(None, min_length=1)
    spindle: str | None = Field(None, min_length=1)
    path: str | None = Field(None, min_length=1)
    data_items: DataItemsSection = DataItemsSection()

    @property
    def is_read_only(self) -> bool:
        return self.driver == "mtconnect"

    @field_validator("url")
    @classmethod
    def _is_plain(cls, url: str, info: ValidationInfo) -> str:
        if info.data.get("driver") == "mtconnect":
            if not _is_plain_http(url):
                raise ValueError("write http://HOST:PORT, with no login and no ?query")
        elif not url.startswith("opc.tcp://") or "@" in url:
            raise ValueError(f"write opc.tcp://HOST:PORT, with any password in {PASSWORD_VARIABLE}")
        return url

    @model_validator(mode="after")
    def _keys_fit_the_driver(self) -> Self:
        for driver, keys in _OWN_KEYS.items():
            if strays := (keys - _OWN_KEYS[self.driver]) & self.model_fields_set:
                raise ValueError(f"{min(strays)} is for the {driver} driver; remove it")
        for key in _REQUIRED_KEYS[self.driver]:
            if getattr(self, key) is None:
                raise ValueError(f"the {self.driver} driver needs {key}; see docs/bridge.md")
        files = (self.cert_file, self.key_file, self.server_cert_file)
        if (self.username or any(files)) and not all(files):
            raise ValueError(
                "a secure connection needs cert_file, key_file and server_cert_file; add all three"
            )
        return self


def _is_plain_http(url: str) -> bool:
    try:
        parts = urlsplit(url)
        has_address = bool((parts.hostname or "").encode("idna")) and parts.port != 0
    except ValueError:
        return False
    is_bare = url.isprintable() and not set(url) & set("@?#")
    return parts.scheme in ("http", "https") and has_address and is_bare
