"""LCUS USB relay boards. They acknowledge nothing, so a command is only ever "sent"."""

from typing import Annotated

from msgspec import Meta

from display.outputs.contact import ContactConfig, Relay
from display.outputs.serial_line import Device, serial_line

#: The frames have no terminator, so those for two channels are kept apart.
GAP_S = 0.02


class LcusConfig(ContactConfig, frozen=True, kw_only=True, tag="lcus"):
    device: Device
    channel: Annotated[int, Meta(ge=1, le=16)] = 1

    def relay(self) -> "Lcus":
        return Lcus(self)


class Lcus(Relay):
    acknowledges = False

    def __init__(self, config: LcusConfig) -> None:
        self.label = f"lcus {config.device} {config.channel}"
        self._line = serial_line(config.device)
        self._channel = config.channel

    async def switch(self, on: bool) -> None:
        frame = bytes((0xA0, self._channel, on))
        await self._line.send(frame + bytes((sum(frame) & 0xFF,)), gap_s=GAP_S)

    async def read(self) -> None:
        await self._line.send(b"")

    async def close(self) -> None:
        await self._line.close()
