"""Patlite's PHC relay units on a serial line."""

from typing import Annotated

from msgspec import Meta

from display.outputs.contact import ContactConfig, Relay
from display.outputs.phe import ANY_UNIT, Unit, UnitId
from display.outputs.serial_line import Device


class PhcConfig(ContactConfig, frozen=True, kw_only=True, tag="phc"):
    device: Device
    channel: Annotated[int, Meta(ge=1, le=8)] = 1
    unit: UnitId = ANY_UNIT

    def relay(self) -> "Phc":
        return Phc(self)


class Phc(Relay):
    def __init__(self, config: PhcConfig) -> None:
        self.label = f"phc {config.device} {config.unit} {config.channel}"
        self._unit = Unit(config.device, config.unit)
        self._bit = 1 << (config.channel - 1)

    async def switch(self, on: bool) -> None:
        await self._unit.switch(self._bit, on)

    async def read(self) -> None:
        await self._unit.ping()

    async def close(self) -> None:
        await self._unit.line.close()
