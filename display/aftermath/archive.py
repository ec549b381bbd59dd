"""Puts sheets together from datagrams, in any order and from any number of translators. No I/O, no clock."""

from dataclasses import dataclass, field

from msgspec.structs import replace

from eew.aftermath.report import bears_on
from eew.aftermath.sheet import KEEP_S, CaseKey, Cover, Sheet
from eew.errors import DecodeError
from eew.products.matching import supersedes
from eew.report import Status
from eew.wire import Finding, Findings, Piece

MAX_SHEETS = 300
MAX_FINDINGS = 200_000
MAX_PIECES = 30_000  # about 20 MB
#: A sheet that its translator has stopped repeating, though it sends others, has been withdrawn.
WITHDRAWN_S = 3600.0


@dataclass(slots=True, eq=False)
class Entry:
    translator: str
    id: str
    heard_at: float
    received_at: float = 0.0  #: By the translator.
    event_id: str | None = None
    cover: Cover | None = None  #: `None` while pieces are lacking.
    png: bytes = b""
    listed: int = 0
    total: int = 0
    findings: dict[str, Finding] = field(default_factory=dict)
    pieces: dict[int, bytes] = field(default_factory=dict)
    weight: int = 0  #: In pieces, joined or not.

    def sheet(self) -> Sheet:
        """A copy, which a thread may read while more datagrams come."""
        assert self.cover
        # A branch gets only its own sites of a list that is whole.
        sites = self.total if self.listed < self.total else len(self.findings)
        return Sheet(replace(self.cover, sites=sites), list(self.findings.values()))


class Archive:
    def __init__(self) -> None:
        self.version = 0  #: Counts changes.
        self._entries: dict[tuple[str, str], Entry] = {}

    def receive(self, message: Piece | Findings, now: float) -> tuple[Entry, list[Finding]]:
        """The sheet, and those of its findings that have just become readable. Raises `DecodeError`."""
        key = (message.translator, message.sheet)
        entry = self._entries.get(key) or Entry(*key, now)
        self._entries[key], entry.heard_at = entry, now
        if isinstance(message, Findings):
            entry.listed, entry.total = message.listed, message.total
            new = [finding for finding in message.sites if finding.site not in entry.findings]
            entry.findings |= {finding.site: finding for finding in new}
        elif entry.cover is None and self._join(entry, message, now):
            self.version += 1
            new = list(entry.findings.values())
        else:
            new = []
        self.version += bool(new)
        return entry, new if entry.cover else []

    def tidy(self, now: float) -> None:
        last_heard: dict[str, float] = {}
        for entry in self._entries.values():
            last_heard[entry.translator] = max(entry.heard_at, last_heard.get(entry.translator, 0))
        findings = pieces = 0
        for count, entry in enumerate(sorted(self._entries.values(), key=lambda entry: -entry.heard_at)):
            findings, pieces = findings + len(entry.findings), pieces + entry.weight
            old = now - (entry.received_at if entry.cover else entry.heard_at) > KEEP_S
            # A translator with no journal forgets at a restart, so a warning in force stays.
            withdrawn = last_heard[entry.translator] - entry.heard_at > WITHDRAWN_S and not (
                entry.cover and entry.cover.in_force
            )
            if old or withdrawn or count >= MAX_SHEETS or findings > MAX_FINDINGS or pieces > MAX_PIECES:
                self._drop(entry)

    def readable(self) -> list[tuple[Entry, Cover]]:
        return [(entry, entry.cover) for entry in self._entries.values() if entry.cover]

    def cases(self) -> dict[CaseKey, list[Entry]]:
        cases: dict[CaseKey, list[Entry]] = {}
        for entry, cover in self.readable():
            if entry.event_id:
                cases.setdefault((entry.event_id, cover.status), []).append(entry)
        return cases

    def landslides(self, status: Status) -> list[Entry]:
        """Those that go with an event of this status."""
        return [
            entry
            for entry, cover in self.readable()
            if cover.kind == "landslide" and bears_on(cover.status, status)
        ]

    def _join(self, entry: Entry, piece: Piece, now: float) -> bool:
        entry.pieces[piece.index] = piece.data
        entry.weight = len(entry.pieces)
        if entry.weight < piece.count:
            return False
        pieces, entry.pieces = entry.pieces, {}
        if any(index not in pieces for index in range(piece.count)):
            raise DecodeError("the pieces of a sheet do not fit together")
        cover, entry.png = Cover.unpack(b"".join(pieces[index] for index in range(piece.count)))
        entry.event_id, entry.received_at = piece.event_id, now - piece.age_s
        for old, other in self.readable():
            same = (old.event_id, other.status, other.type) == (entry.event_id, cover.status, cover.type)
            repeats = same and (cover.kind == "forecast" or not supersedes(other, cover))
            if old.translator == entry.translator and (repeats or supersedes(cover, other)):
                self._drop(old)
        entry.cover = cover
        return True

    def _drop(self, entry: Entry) -> None:
        del self._entries[entry.translator, entry.id]
        self.version += 1
