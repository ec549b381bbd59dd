"""The sheets that stand, and the event that each belongs to. No I/O and no clock."""

from msgspec.structs import replace

from eew.aftermath.report import best_quake
from eew.aftermath.sheet import FORECAST, KEEP_S, CaseKey, Cover
from eew.products.matching import match_event, supersedes
from eew.report import JST, Report, Status
from eew.shindo import Shindo
from translator.aftermath.carousel import Parcel

#: Drills and tests have places of their own, so that they cannot push a real event out.
MAX_CASES = {Status.NORMAL: 20, Status.DRILL: 5, Status.TEST: 2}
#: This many of the newest real events are kept, however weak.
NEWEST = 5


class Shelf:
    def __init__(self) -> None:
        self.parcels: list[Parcel] = []

    def event_of(self, cover: Cover, live: list[Report]) -> str | None:
        """A product whose EEW never came keeps its own ID; a map, which has none, is named by its minute."""
        if cover.kind == "landslide":
            return None
        cases = {key[0]: parcels for key, parcels in self._cases().items() if key[1] is cover.status}
        for event_id, parcels in cases.items():
            for other in (parcel.cover for parcel in parcels):
                versions = supersedes(cover, other) or supersedes(other, cover)
                if versions or cover.event_id in other.event_ids[:1]:
                    return event_id
        known = {_as_report(event_id, parcels): event_id for event_id, parcels in cases.items()}
        if report := match_event(cover, [*live, *known]):
            return known.get(report, report.event_id)
        return cover.event_id or f"{(cover.quake.time or cover.issued).astimezone(JST):%Y%m%d%H%M}00"

    def put(self, new: Parcel, now: float) -> bool:
        """False if a later revision stands already."""
        cover = new.cover
        if cover.kind != FORECAST and any(supersedes(old.cover, cover) for old in self.parcels):
            return False
        self.parcels = [old for old in self.parcels if not _replaces(new, old)] + [new]
        self.tidy(now)
        return True

    def tidy(self, now: float) -> bool:
        """True if anything went."""
        before = len(self.parcels)
        self.parcels = [parcel for parcel in self.parcels if now - parcel.received_at < KEEP_S]
        for status, limit in MAX_CASES.items():
            cases = [parcels for key, parcels in self._cases().items() if key[1] is status]
            cases.sort(key=lambda parcels: max(parcel.received_at for parcel in parcels))
            if (surplus := len(cases) - limit) > 0:
                # Aftershocks must not push the main shock out.
                older = sorted(cases[:-NEWEST], key=_weight) if status is Status.NORMAL else cases
                gone = {parcel for parcels in older[:surplus] for parcel in parcels}
                self.parcels = [parcel for parcel in self.parcels if parcel not in gone]
        return len(self.parcels) < before

    def _cases(self) -> dict[CaseKey, list[Parcel]]:
        cases: dict[CaseKey, list[Parcel]] = {}
        for parcel in self.parcels:
            if parcel.event_id:
                cases.setdefault((parcel.event_id, parcel.cover.status), []).append(parcel)
        return cases


def _replaces(new: Parcel, old: Parcel) -> bool:
    one, other = new.cover, old.cover
    same = (new.event_id, one.status, one.type) == (old.event_id, other.status, other.type)
    return same or supersedes(one, other)


def _weight(parcels: list[Parcel]) -> int:
    if any(parcel.cover.in_force for parcel in parcels):
        return len(Shindo)
    return max(parcel.worst.shindo.rank if parcel.worst and parcel.worst.shindo else 0 for parcel in parcels)


def _as_report(event_id: str, parcels: list[Parcel]) -> Report:
    """A case as `match_event` takes it."""
    covers = [parcel.cover for parcel in parcels]
    quake = best_quake(covers)
    by_eew = any(cover.kind == FORECAST and cover.quake is quake for cover in covers)
    report = Report(
        event_id=event_id if any(cover.event_ids for cover in covers) else None,
        issued=covers[0].issued,
        status=covers[0].status,
        cancelled=all(cover.cancelled for cover in covers),
        origin_time=quake.time,
        lat=quake.lat,
        lon=quake.lon,
        magnitude=quake.magnitude,
    )
    return report if by_eew else replace(report, detected=quake.time)
