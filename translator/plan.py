"""All that can be worked out before a quake. Slow for many sites, so it may run in a thread."""

import socket
from collections.abc import Sequence

from eew.errors import naming
from eew.site import SiteList
from translator.config import ForwardConfig, ProgramConfig, TranslatorConfig
from translator.routes import Selection, roster


class Plan:
    def __init__(self, config: TranslatorConfig, sites: SiteList) -> None:
        self.config = config
        port = f":{config.listen.port}" if config.listen else ""
        self.name = config.name or socket.gethostname()[:56] + port
        self.assessor = config.assessor(sites)
        self.selections = _selections("forward", config.forward, sites)
        self.triggers = _selections("programs", config.programs, sites)
        # Displays with the same sites share one roster.
        choices = dict(zip((forward.sites for forward in config.forward), self.selections, strict=True))
        rosters = {names: roster(self.name, self.assessor, selection) for names, selection in choices.items()}
        self.rosters = [rosters[forward.sites] for forward in config.forward]


def _selections(
    key: str, entries: Sequence[ForwardConfig | ProgramConfig], sites: SiteList
) -> list[Selection]:
    selections = []
    for number, entry in enumerate(entries, 1):
        with naming(f"translator.{key}[{number}].sites"):
            selections.append(Selection(sites, entry.sites, entry.threshold))
    return selections
