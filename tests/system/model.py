"""The alarm table once more, as plainly as possible and with no import from Sakibure: the simulation's judge.

It knows reports as figures, never as telegrams or datagrams. What a translator has accepted of an event is
its *account*; a display hears accounts, and each output's `Judge` says what that output should do.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

CLASSES = ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+")
IDLE, CAUTION, ALARM = 0, 1, 2
CALM = (IDLE, -1)  # a level is (stage, position in CLASSES)
S_TRAVEL_S, LATENCY_S, STALE_S = 13.8, 0.5, 300

#: Two sites at one spot and in different areas. The second is on ground that shakes 1.0 less.
AREAS = {"soft": "520", "firm": "521"}
ON_FIRM_GROUND = {"2": "1", "3": "2", "4": "3", "5-": "4", "5+": "4", "6-": "5-", "6+": "5+"}


class Report(NamedTuple):
    key: tuple[str, bool]  # event ID, and whether it is a drill
    kind: str  # normal, one_station, assumed, warning, cancel or test
    serial: int
    issued: int
    age: int  # from origin to issue
    shindo: str  # on soft ground by its source; for `assumed`, JMA's value for the area of `site`
    site: str  # whose area a warning or PLUM value is for

    def class_at(self, site, low_confidence):
        if self.kind == "assumed":
            return CLASSES.index(self.shindo) if site == self.site else -1
        if self.kind == "one_station" and not low_confidence:
            return -1
        return CLASSES.index(self.shindo if site == "soft" else ON_FIRM_GROUND[self.shindo])


class Account(NamedTuple):
    reports: tuple[Report, ...] = ()
    cancelled: bool = False
    last_at: float = 0.0
    newest: int = -1  # issue time
    arrival_at: float | None = None

    def after(self, report, now, clock_error_s, trusted):
        """The account once a translator has been handed this report."""
        age_s = now + clock_error_s - report.issued
        if self.cancelled or report.kind == "test":
            return self
        if report.kind == "cancel":
            return self._replace(cancelled=True)
        series = [r for r in self.reports if (r.kind == "warning") == (report.kind == "warning")]
        if (trusted and age_s > STALE_S) or any(r.serial >= report.serial for r in series):
            return self
        account = self._replace(reports=(*self.reports, report), last_at=now)
        if report.issued < self.newest:
            return account
        delay_s = max(age_s, LATENCY_S) if trusted else LATENCY_S
        arrival_at = None if report.kind == "assumed" else now + S_TRAVEL_S - report.age - delay_s
        return account._replace(newest=report.issued, arrival_at=arrival_at)


@dataclass
class Quake:
    """What a display has heard of one event."""

    reports: set[Report] = field(default_factory=set)
    newness: tuple[int, int] = (-1, 0)
    last_at: float = float("-inf")
    arrival_at: float | None = None

    def level(self, site, low_confidence):
        rank = max((report.class_at(site, low_confidence) for report in self.reports), default=-1)
        warned = any(report.kind == "warning" and report.site == site for report in self.reports)
        stage = ALARM if warned or rank >= CLASSES.index("5-") else CAUTION if rank >= 3 else IDLE
        return (stage, rank) if stage else CALM


@dataclass
class Alert:
    """What one output has made of one event."""

    level: tuple[int, int] = CALM
    on: bool = False
    arrival_at: float = float("-inf")
    over: dict = field(default_factory=dict)  # by site: the level that it had when an alert ended


class Judge:
    def __init__(self, sites=tuple(AREAS), hold_s=60, drills=True, low_confidence=False):
        self.sites, self.hold_s, self.drills, self.low_confidence = sites, hold_s, drills, low_confidence
        self.dealt_with = {}  # these three outlive a restart, in the journal
        self.sounded, self.barred = set(), set()
        self.restart()

    def restart(self):
        self.alerts, self.sounds = {}, 0
        self.earlier = dict(self.dealt_with)

    def lamp(self):
        """Stage, class, and whether it is marked as a drill."""
        return max(((*a.level, key[1]) for key, a in self.alerts.items() if a.on), default=(*CALM, False))

    def hear(self, key, quake, now, changed_sites):
        if key[1] and not self.drills:
            return
        alert = self.alerts.get(key) or Alert()
        levels = self._levels(quake, alert)
        if not levels:
            return
        self.alerts[key] = alert
        if quake.arrival_at is not None and changed_sites & levels.keys():
            alert.arrival_at = quake.arrival_at
        level = max(levels.values())
        if level <= alert.level:
            return
        alert.level = level
        if now >= self._end(quake, alert) and now - quake.last_at > 1:
            self._finish(quake, alert)
            return
        others = {other: a for other, a in self.alerts.items() if a.on and other != key}
        self._dealt(key, level)
        if key[1] and any(not drill for _, drill in others):
            return
        for other, rival in others.items():
            rival.on = other[1] == key[1]  # a drill yields to a real event
        alert.on = True
        if level > self.earlier.get(key, CALM) and level >= self.lamp()[:2]:
            self.sounds += 1
            self.sounded.add(key)

    def cancel(self, key):
        if key in self.alerts or key in self.sounded:
            self.barred.add(key)
            self.alerts.get(key, Alert()).on = False

    def tick(self, quakes, now):
        for key, alert in self.alerts.items():
            if alert.on and now >= self._end(quakes[key], alert):
                self._finish(quakes[key], alert)
                self.earlier.pop(key, None)

    def _levels(self, quake, alert):
        levels = {site: quake.level(site, self.low_confidence) for site in self.sites}
        return {site: level for site, level in levels.items() if level > alert.over.get(site, CALM)}

    def _end(self, quake, alert):
        return max(quake.last_at, alert.arrival_at) + self.hold_s

    def _finish(self, quake, alert):
        alert.over |= self._levels(quake, alert)
        alert.level, alert.on, alert.arrival_at = CALM, False, float("-inf")

    def _dealt(self, key, level):
        self.dealt_with[key] = max(level, self.dealt_with.get(key, CALM))


class Display:
    def __init__(self, judges):
        self.judges = judges
        self.restart()

    def restart(self):
        self.quakes = {}
        self.cancelled = set().union(*(judge.barred for judge in self.judges.values()))
        for judge in self.judges.values():
            judge.restart()

    def hear(self, key, account, now, transit_s):
        """Times cross the wire as durations, so a display's are late by the transit."""
        if key in self.cancelled or not (account.reports or account.cancelled):
            return
        if account.cancelled:
            self.cancelled.add(key)
            for judge in self.judges.values():
                judge.cancel(key)
            return
        quake = self.quakes.setdefault(key, Quake())
        before = {site: _peaks(quake.reports, site) for site in AREAS}
        quake.reports.update(account.reports)
        changed = {site for site in AREAS if _peaks(quake.reports, site) != before[site]}
        # Of two accounts with the same newest report, the one built on more reports is the newer.
        if (newness := (account.newest, len(account.reports))) > quake.newness:
            quake.newness, changed = newness, set(AREAS)
            quake.arrival_at = account.arrival_at and account.arrival_at + transit_s
        if changed:
            quake.last_at = max(quake.last_at, account.last_at + transit_s)
            for judge in self.judges.values():
                judge.hear(key, quake, now, changed)

    def tick(self, now):
        for judge in self.judges.values():
            judge.tick(self.quakes, now)


def _peaks(reports, site):
    """The highest of each kind of evidence for a site. A rise in any of them is news."""
    own = [CLASSES.index(r.shindo) for r in reports if r.kind in ("normal", "warning")]
    doubted = [CLASSES.index(r.shindo) for r in reports if r.kind == "one_station"]
    plum = [r.class_at(site, True) for r in reports if r.kind == "assumed"]
    warned = any(r.kind == "warning" and r.site == site for r in reports)
    return (max(own, default=-1), max(doubted, default=-1), max(plum, default=-1), warned)
