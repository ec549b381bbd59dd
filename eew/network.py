"""Addresses, allow-lists and secrets as settings. Nothing here opens a socket."""

import ipaddress
import os
import re
import unicodedata
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NamedTuple, Self

from msgspec import Meta, Struct

from eew.errors import InputError, naming
from eew.settings import as_text
from eew.text import decode_text, read_bytes

Port = Annotated[int, Meta(ge=1, le=65535)]
Name = Annotated[str, Meta(min_length=1, max_length=64)]

_HOST_PORT = re.compile(
    r"(?:\[(?P<v6>[0-9A-Fa-f:.]+(?:%\w+)?)\]|(?P<host>[\w.-]{1,253})):(?P<port>\d{1,5})", re.ASCII
)


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> Self:
        match = _HOST_PORT.fullmatch(unicodedata.normalize("NFKC", text).strip())
        if not match or not 1 <= int(match["port"]) <= 65535:
            raise InputError(f"{text[:80]!r} is not HOST:PORT, such as 127.0.0.1:8740 or [::1]:8740")
        return cls(match["v6"] or match["host"], int(match["port"]))

    @classmethod
    def from_setting(cls, value: object, folder: Path) -> Self:
        return cls.parse(as_text(value))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @property
    def reachable(self) -> "Address":
        """Where a client on the same machine finds a listener that is bound to this address."""
        return Address({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host), self.port)


@dataclass(frozen=True)
class Network:
    """One entry of an `allow` list."""

    addresses: Container[object]

    @classmethod
    def from_setting(cls, value: object, folder: Path) -> Self:
        text = as_text(value).strip()
        try:
            return cls(ipaddress.ip_network(text, strict=False))
        except ValueError:
            raise InputError(f"{text[:80]!r} is not an address or a network, such as 192.0.2.0/24") from None

    def __contains__(self, host: str) -> bool:
        address = ipaddress.ip_address(host)
        # A socket bound to `::` sees an IPv4 peer as ::ffff:a.b.c.d.
        return (getattr(address, "ipv4_mapped", None) or address) in self.addresses


class Secret(Struct, frozen=True):
    """Written `{file: PATH}` or `{env: NAME}`, so that a config file can be shown to anybody."""

    value: str

    def __repr__(self) -> str:
        return "Secret(...)"

    @classmethod
    def from_setting(cls, value: object, folder: Path) -> Self:
        match value:
            case {"file": str(name), **rest} if not rest:
                return cls.from_file(folder / os.path.expandvars(name))
            case {"env": str(name), **rest} if not rest:
                if secret := os.environ.get(name, "").strip():
                    return cls(secret)
                raise InputError(f"the environment variable {name} is not set")
        raise InputError("a secret is not written in this file; allowed: {file: PATH} or {env: NAME}")

    @classmethod
    def from_file(cls, path: Path) -> Self:
        with naming(path):
            secret = decode_text(read_bytes(path, 8192)).strip()
        if not secret:
            raise InputError(f"{path}: is empty")
        return cls(secret)
