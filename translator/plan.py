"""All that can be worked out before a quake. Slow for many sites, so it may run in a thread."""

import socket

from eew.errors import InputError
from eew.shindo import Shindo
from eew.site import SiteList
from translator.config import TranslatorConfig
from translator.routes import Selection, roster


class Plan:
    def __init__(self, config: TranslatorConfig, sites: SiteList) -> None:
        self.config = config
        port = f":{config.listen.port}" if config.listen else ""
        self.name = config.name or socket.gethostname()[:56] + port
        self.assessor = config.assessor(sites)

        def select(key: str, number: int, names: tuple[str, ...], threshold: Shindo | None) -> Selection:
            try:
                return Selection(sites, names, threshold)
            except InputError as error:
                raise InputError(f"translator.{key}[{number}].sites: {error}") from None

        self.selections = [
            select("forward", n, f.sites, f.threshold) for n, f in enumerate(config.forward, 1)
        ]
        self.triggers = [
            select("programs", n, p.sites, p.threshold) for n, p in enumerate(config.programs, 1)
        ]
        # Displays with the same sites share one roster.
        choices = {forward.sites: s for forward, s in zip(config.forward, self.selections, strict=True)}
        rosters = {names: roster(self.name, self.assessor, selection) for names, selection in choices.items()}
        self.rosters = [rosters[forward.sites] for forward in config.forward]
