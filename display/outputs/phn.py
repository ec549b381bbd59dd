"""Patlite's PHN commands (PHN-3FB, NH series, LA6-POE) over TCP or UDP."""

from display.outputs.base import OutputError
from display.outputs.link import Link, Protocol
from display.outputs.tower import Pattern, Tower, TowerConfig
from eew.network import Address, Port

_STEADY = {"red": 0x01, "amber": 0x02, "green": 0x04}
_FLASH = {"red": 0x20, "amber": 0x40, "green": 0x80}
_BUZZER = {"off": 0x00, "1": 0x08, "2": 0x10}


def state_byte(pattern: Pattern) -> int:
    lamps = {"red": pattern.red, "amber": pattern.amber, "green": pattern.green}
    bits = [(_STEADY if lamp == "on" else _FLASH)[colour] for colour, lamp in lamps.items() if lamp != "off"]
    return sum(bits) | _BUZZER[pattern.buzzer]


class PhnConfig(TowerConfig, frozen=True, kw_only=True, tag="phn"):
    host: str
    port: Port = 10000
    protocol: Protocol = "tcp"
    keep_open: bool = True  #: False connects for each command, for a unit that takes only one client.

    def create(self) -> "Phn":
        return Phn(self)


class Phn(Tower):
    def __init__(self, config: PhnConfig) -> None:
        super().__init__(config.patterns)
        self._link = Link(Address(config.host, config.port), config.protocol, keep_open=config.keep_open)

    async def write(self, pattern: Pattern) -> None:
        async with self._link.request(bytes((ord("W"), state_byte(pattern)))) as reply:
            if (answer := await reply.read(3)) != b"ACK":
                raise OutputError(
                    "refused (NAK)" if answer == b"NAK" else f"answered {answer.hex(' ')}, not ACK"
                )

    async def shows(self, pattern: Pattern) -> bool:
        async with self._link.request(b"R") as reply:
            answer = await reply.read(2)
            if answer[:1] != b"R":
                raise OutputError(f"answered a read with {answer.hex(' ')}")
        return answer[1] == state_byte(pattern)

    async def close(self) -> None:
        self._link.close()
