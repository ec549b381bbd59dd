"""What one report means for each site: which intensity decides, and when the S wave is due."""

import enum
from typing import Literal

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from eew.errors import InputError
from eew.forecast import MODELS, Forecast, Source, forecast
from eew.geo import Floats
from eew.report import AreaForecast, Method, Report
from eew.shindo import LOWER_LIMITS, ROUNDING, Shindo
from eew.site import SiteList
from eew.traveltime import TravelTimes
from eew.wire import Basis

RELAY = "relay"  # passes on JMA's area values and computes nothing
ALL_MODELS = (*MODELS, RELAY)

Distance = Literal["globe", "flat"]
Choices = NDArray[np.intp]

_LIMITS = np.array([*LOWER_LIMITS, np.inf]) - ROUNDING
CLASSES = (*Shindo, None)  # NaN sorts after infinity, and so finds the None
BASES = (None, Basis.SOURCE, Basis.AREA, Basis.PLUM)


class Reason(enum.StrEnum):
    """Why a report gives no source-based intensity."""

    CANCELLED = "cancelled"
    NO_SOURCE = "no_source"
    ASSUMED = "assumed"
    LEVEL_METHOD = "level_method"
    UNKNOWN_MAGNITUDE = "unknown_magnitude"
    UNKNOWN_DEPTH = "unknown_depth"
    DEEP = "deep"
    RELAY = "relay"


class Assessment(Struct, frozen=True, kw_only=True, eq=False):
    """Arrays in the order of the site list, NaN where there is nothing."""

    own: Forecast
    reason: Reason | None
    arrival_s: Floats  #: Of the S wave, from the report's issue time.
    origin_s: float | None  #: From origin to issue. `None`: the source is no place to draw waves from.
    areas: list[AreaForecast | None]  #: JMA's forecast for each of `Assessor.area_codes`.
    area_value: Floats  #: The lower limit of the area's class, where that may decide.
    area_by_plum: Floats  #: The same, where it comes from PLUM.
    warned: NDArray[np.bool_]
    plum: Floats | None  #: From the stations of a real-time intensity message.

    def deciding(self, plum: Floats | None = None) -> tuple[Choices, Choices]:
        """Each site's position in `CLASSES` and in `BASES`. `plum` stands in for this report's own."""
        own = self.own.intensity
        value = np.fmax(own, self.area_value)
        # The area takes over only with a higher class. NaN compares false throughout.
        basis = np.where(own + ROUNDING >= value, 1, 2 * ~np.isnan(value))
        plum = self.plum if plum is None else plum
        if plum is not None:
            value = np.fmax(value, plum)
            basis[plum == value] = 3
        return _LIMITS.searchsorted(value, "right"), basis


class Assessor:
    def __init__(
        self,
        sites: SiteList,
        model: str = "classic",
        distance: Distance = "globe",
        travel_times: TravelTimes | None = None,
    ) -> None:
        """Does all the slow preparation, so that the first report costs no more than any other."""
        if model not in ALL_MODELS:
            raise InputError(f"unknown model {model!r}; allowed: {', '.join(ALL_MODELS)}")
        self.sites = sites
        self.model = model
        self._distance = distance
        self.travel_times = travel_times or TravelTimes.builtin()
        slots = {code: slot for slot, code in enumerate(dict.fromkeys(sites.areas))}
        self.area_codes = list(slots)  #: Those that hold a site.
        self.area_slots = np.array([slots[code] for code in sites.areas], dtype=np.intp)
        nothing = np.full(len(sites), np.nan)
        arrays = (
            "epicentral_km",
            "s_travel_s",
            "pga_gal",
            "pgv_cms",
            "intensity",
            "intensity_low",
            "intensity_high",
        )
        self._nothing = Forecast(**dict.fromkeys(arrays, nothing))  # type: ignore[arg-type]
        self._plum = None
        if model != RELAY:
            from eew.models.plum import Plum

            self._plum = Plum(sites.arrays)
            self.forecast(Source(35.0, 135.0, 10.0, 6.0))

    def forecast(self, source: Source) -> Forecast:
        return forecast(
            source, self.sites.arrays, self.model, distance=self._distance, travel_times=self.travel_times
        )

    def assess(self, report: Report) -> Assessment:
        own, reason = self._own_forecast(report)
        by_code = {area.code: area for area in report.areas}
        areas = [by_code.get(code) if code else None for code in self.area_codes]
        columns = [
            _area_columns(report, code, area) for code, area in zip(self.area_codes, areas, strict=True)
        ]
        value, by_plum, area_arrival_s, warned = np.array(columns).T.take(self.area_slots, axis=1)

        origin_s = None
        if own is not self._nothing and report.origin_time and report.depth_km is not None:
            origin_s = (report.issued - report.origin_time).total_seconds()
            arrival_s = own.s_travel_s - origin_s
        elif report.method in (Method.ASSUMED, Method.LEVEL):
            arrival_s = self._nothing.s_travel_s
        else:
            arrival_s = area_arrival_s
        return Assessment(
            own=own,
            reason=reason,
            arrival_s=arrival_s,
            origin_s=origin_s,
            areas=areas,
            area_value=value if reason else by_plum,
            area_by_plum=by_plum,
            warned=warned > 0,
            plum=self._plum.intensity(report.stations) if self._plum and report.stations else None,
        )

    def _own_forecast(self, report: Report) -> tuple[Forecast, Reason | None]:
        if report.cancelled:
            return self._nothing, Reason.CANCELLED
        if report.method is Method.ASSUMED:
            return self._nothing, Reason.ASSUMED
        if report.method is Method.LEVEL:
            return self._nothing, Reason.LEVEL_METHOD
        if report.lat is None or report.lon is None:
            return self._nothing, Reason.NO_SOURCE
        if self.model == RELAY:
            return self._nothing, Reason.RELAY
        own = self.forecast(Source(report.lat, report.lon, report.depth_km, report.magnitude))
        return own, Reason(own.reason) if own.reason else None


def _area_columns(report: Report, code: str | None, area: AreaForecast | None) -> tuple[float, ...]:
    warned = float(code in report.warned_areas or (area is not None and area.warning))
    if area is None:
        return (np.nan, np.nan, np.nan, warned)
    value = area.intensity.highest.lower if area.intensity else np.nan
    arrival_s = (
        (area.arrival - report.issued).total_seconds() if area.arrival else 0.0 if area.arrived else np.nan
    )
    return (value, value if area.plum else np.nan, arrival_s, warned)
