"""A live event: its newest report, each site's peaks, and the two as they go on the wire."""

from typing import NamedTuple

import numpy as np

from eew import geo, wire
from eew.assess import BASES, CLASSES, Assessment, Assessor
from eew.geo import Floats
from eew.report import AreaForecast, Method, Report, Series, Status
from translator.rows import LOWEST, Rows, brackets, choices, number_columns
from translator.tracker import EventKey

#: The level method names only a station and "5- or more". Its reach is taken to be that of PLUM.
LEVEL_METHOD_KM = 30.0
#: Added to the severity of a warned site, so that it passes every threshold and is sent first.
WARNED = 20.0

_CLASSES, _BASES, _FLAGS = choices(CLASSES), choices(BASES), choices((False, True))


class Receipt(NamedTuple):
    report: Report
    received_at: float  #: On the monotonic clock.
    delay_s: float  #: From issue to receipt.


class Event:
    def __init__(self, key: EventKey, assessor: Assessor) -> None:
        self.key = key
        self.receipts: list[Receipt] = []
        self.cancelled = False
        self._assessor = assessor
        self._warning = False
        self._shown: tuple[Receipt, Assessment] | None = None
        # Arrays are replaced, never written to, so they can start as one.
        self.peak = self.relayed_peak = self.doubtful_peak = assessor.sites.arrays.nothing
        self.warned = np.zeros(len(assessor.sites), dtype=bool)
        self._plum: Floats | None = None

    @property
    def received_at(self) -> float:
        return self.receipts[-1].received_at

    def add(self, receipt: Receipt) -> None:
        report = receipt.report
        self.receipts.append(receipt)
        if report.cancelled:
            self.cancelled = True
            return
        assessment = self._assessor.assess(report)
        self._raise_peaks(report, assessment)
        self._warning |= report.warning
        if self._shown is None or _supersedes(report, self._shown[0].report):
            self._shown = (receipt, assessment)

    def last_activity(self) -> float:
        """The later of the last report and the last S arrival."""
        if self._shown is None or self.cancelled:
            return self.received_at
        return self.received_at + min(float(np.fmax.reduce(self._grace_s(), initial=0.0)), wire.MAX_SECONDS)

    def severity(self, *, low_confidence: bool = True) -> Floats:
        """For order and thresholds: each site's peak intensity, -1 without one, more if it is warned."""
        peak = np.fmax(self.peak, self.relayed_peak)
        if low_confidence:
            peak = np.fmax(peak, self.doubtful_peak)
        return np.fmax(peak, -1.0) + WARNED * self.warned

    def quake(self) -> wire.Quake:
        event_id, drill = self.key
        status = Status.DRILL if drill else Status.NORMAL
        if self._shown is None or self.cancelled:
            issued = self.receipts[-1].report.issued
            return wire.Quake(event_id=event_id, status=status, issued=issued, cancelled=True)
        (report, *_), assessment = self._shown
        elapsed_s = None if assessment.origin_s is None else assessment.origin_s + self._since_issue_s()
        return wire.Quake(
            event_id=event_id,
            status=status,
            issued=report.issued,
            serial=report.serial,
            revision=len(self.receipts),
            final=report.final,
            warning=self._warning,
            method=report.method,
            origin_time=report.origin_time,
            lat=report.lat,
            lon=report.lon,
            depth_km=report.depth_km,
            magnitude=report.magnitude,
            epicentre_code=report.epicentre_code,
            max_intensity=report.max_intensity,
            max_lg_class=report.max_lg_class,
            elapsed_s=round(elapsed_s, 3)
            if elapsed_s is not None and abs(elapsed_s) < wire.MAX_SECONDS
            else None,
            reason=assessment.reason,
        )

    def rows(self) -> Rows | None:
        """Each site's `wire.SiteRow`, column by column. `None` once the event is cancelled."""
        if self._shown is None or self.cancelled:
            return None
        assessment = self._shown[1]
        own = assessment.own
        ranks, bases = assessment.deciding(self._plum)
        now = (np.maximum(self._grace_s(), LOWEST), own.intensity, own.pga_gal, own.pgv_cms, self.peak)
        spread = () if own.sigma is None else (own.sigma, own.intensity - own.median)
        numbers = number_columns(*now, self.relayed_peak, self.doubtful_peak, *spread)
        areas = choices([_area_value(area) for area in assessment.areas])
        opening, closing = brackets(self._assessor.sites)
        return Rows(
            [
                opening,
                _CLASSES.take(ranks, axis=0),
                _BASES.take(bases, axis=0),
                numbers[:, : len(now)],
                _FLAGS.take(self.warned, axis=0),
                areas.take(self._assessor.area_slots, axis=0),
                numbers[:, len(now) :],
                closing,
            ]
        )

    def _raise_peaks(self, report: Report, assessment: Assessment) -> None:
        own = assessment.own.intensity
        if report.low_confidence:
            doubtful = np.fmax(np.fmax(own, assessment.area_value), self._near_station(report))
            self.doubtful_peak = np.fmax(self.doubtful_peak, doubtful)
            # PLUM rests on what was measured, however poor the source is.
            self.relayed_peak = np.fmax(self.relayed_peak, assessment.area_by_plum)
        else:
            self.peak = np.fmax(self.peak, own)
            self.relayed_peak = np.fmax(self.relayed_peak, assessment.area_value)
        if assessment.plum is not None:
            self._plum = assessment.plum if self._plum is None else np.fmax(self._plum, assessment.plum)
            self.relayed_peak = np.fmax(self.relayed_peak, self._plum)
        self.warned = self.warned | assessment.warned

    def _near_station(self, report: Report) -> Floats:
        sites = self._assessor.sites.arrays
        if (
            report.method is not Method.LEVEL
            or not report.max_intensity
            or report.lat is None
            or report.lon is None
        ):
            return sites.nothing
        near = geo.distance_km(sites.lat, sites.lon, report.lat, report.lon) <= LEVEL_METHOD_KM
        return np.where(near, report.max_intensity.highest.lower, np.nan)

    def _since_issue_s(self) -> float:
        """From the issue of the shown report to the receipt of the last message."""
        assert self._shown is not None
        shown = self._shown[0]
        return shown.delay_s + self.received_at - shown.received_at

    def _grace_s(self) -> Floats:
        assert self._shown is not None
        return self._shown[1].arrival_s - self._since_issue_s()


def _supersedes(report: Report, shown: Report) -> bool:
    """Whether the screen should now show this report. Its peaks count either way."""
    if report.lat is None and shown.lat is not None:
        return False
    if report.series is shown.series or shown.lat is None or shown.series is Series.REALTIME:
        return True
    if report.series is Series.FORECAST:
        return report.issued >= shown.issued
    return report.series is Series.WARNING and report.issued > shown.issued


def _area_value(area: AreaForecast | None) -> wire.AreaValue | None:
    if area is None:
        return None
    lower, upper = (area.intensity.lower, area.intensity.upper) if area.intensity else (None, None)
    return wire.AreaValue(lower, upper, area.lg_class, area.plum)
