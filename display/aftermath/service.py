"""The display's side of the aftermath. Datagrams only queue here; they are read at the next tick."""

import logging
from collections import deque
from collections.abc import Mapping

import msgspec

from display.aftermath.archive import Archive, Entry
from display.aftermath.slopes import Slopes
from eew.aftermath.report import bears_on
from eew.aftermath.sheet import Cover
from eew.errors import DecodeError
from eew.records import Ledger, Record
from eew.shindo import Shindo
from eew.wire import Finding, Findings, Piece

log = logging.getLogger(__name__)

MAX_WAITING = 2000
MESSAGES_A_TICK = 100
TIDY_S = 1.0
#: A mesh that reached its translator longer ago than this is no news.
FRESH_S = 1800.0


class Aftermath:
    def __init__(self, ledger: Ledger, name: str) -> None:
        """`name` tells this display from others that share the journal."""
        self.archive = Archive()
        self._ledger = ledger
        self._key = f"landslide {name}"
        self.slopes = Slopes(ledger.load(self._key))
        self._waiting: deque[Piece | Findings] = deque(maxlen=MAX_WAITING)
        self._tidied_at = 0.0
        self._unsaved = False

    def receive(self, message: Piece | Findings) -> None:
        self._waiting.append(message)

    def tick(self, now: float, sites_of: Mapping[str, frozenset[str]]) -> None:
        """Never raises: the tick that calls it also ends alarms."""
        try:
            for _ in range(min(len(self._waiting), MESSAGES_A_TICK)):
                self._read(self._waiting.popleft(), now, sites_of)
            if now - self._tidied_at > TIDY_S:
                self._tidied_at = now
                self.archive.tidy(now)
                self.save()
        except DecodeError as error:
            self._ledger.record(Record.of_rejection("display", str(error), b""))
        except Exception:
            log.exception("a sheet met a bug")

    def save(self) -> None:
        if self._unsaved:
            self._unsaved = False
            self._ledger.save(self._key, msgspec.to_builtins(self.slopes.levels))

    def _read(self, message: Piece | Findings, now: float, sites_of: Mapping[str, frozenset[str]]) -> None:
        entry, findings = self.archive.receive(message, now)
        if findings and entry.cover and entry.cover.kind == "landslide":
            self._follow_slopes(entry, entry.cover, findings, now, sites_of)

    def _follow_slopes(
        self,
        entry: Entry,
        mesh: Cover,
        findings: list[Finding],
        now: float,
        sites_of: Mapping[str, frozenset[str]],
    ) -> None:
        outcomes = [
            each.findings
            for each, cover in self.archive.readable()
            if cover.kind in ("intensity_map", "observed") and bears_on(mesh.status, cover.status)
        ]

        def shaking(site: str) -> Shindo | None:
            return max(filter(None, (each[site].shindo for each in outcomes if site in each)), default=None)

        rises = self.slopes.rises(mesh, findings, shaking)
        self._unsaved = True
        if now - entry.received_at < FRESH_S:
            self.slopes.tell(rises, sites_of)
