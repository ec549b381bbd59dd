"""The `display` section of the config file."""

import collections
from pathlib import Path

from msgspec import Struct

from display.outputs import AnyOutputConfig
from display.outputs.base import OutputConfig
from display.rules import HoldSeconds, Rule
from eew.errors import InputError
from eew.gate import require_guard
from eew.network import Address, Name, Network, Secret

SCREEN = "screen"  # the name under which the screen's decisions are recorded


class DisplayConfig(Struct, frozen=True, kw_only=True):
    listen: Address = Address("127.0.0.1", 8741)
    allow: tuple[Network, ...] = ()
    key: Secret | None = None
    translators: tuple[Name, ...] = ()  #: Missed even if they have never been heard.
    hold_s: HoldSeconds = 60.0
    outputs: tuple[AnyOutputConfig, ...] = ()
    journal: Path | None = None  #: `None`: the translator's, if the same file has one.

    web: Address | None = Address("127.0.0.1", 8750)
    web_hosts: tuple[str, ...] = ()  #: Further names by which browsers reach the page.
    token: Secret | None = None  #: The operator's. Without one the page is read-only.
    screen: Rule = Rule()
    travel_times: Path | None = None  #: For the wavefronts. `None`: the translator's, or the built-in table.

    def __post_init__(self) -> None:
        require_guard(self.listen, self.allow, self.key)
        self.named_outputs()

    def named_outputs(self) -> dict[str, OutputConfig]:
        """An output without a name is called by its type: `phn`, then `phn-2`."""
        named: dict[str, OutputConfig] = {}
        counts: collections.Counter[str] = collections.Counter()
        for output in self.outputs:
            name = output.name
            if name is None:
                counts[output.kind] += 1
                name = output.kind if counts[output.kind] == 1 else f"{output.kind}-{counts[output.kind]}"
            if name in named or name == SCREEN:
                raise InputError(f"the output name {name!r} is taken")
            named[name] = output
        return named

    def rules(self) -> dict[str, Rule]:
        return {**self.named_outputs(), SCREEN: self.screen}
