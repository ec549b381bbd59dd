"""JMA formats, ground-motion models and travel times. Opens no socket and reads no clock.

The names in `__all__` are the public API, and stay as they are in every later release.
"""

from eew.errors import DecodeError, InputError
from eew.forecast import Forecast, Source, forecast
from eew.formats import decode
from eew.report import Report
from eew.shindo import Shindo
from eew.sites import Sites
from eew.traveltime import TravelTimes

__all__ = [
    "DecodeError",
    "Forecast",
    "InputError",
    "Report",
    "Shindo",
    "Sites",
    "Source",
    "TravelTimes",
    "decode",
    "forecast",
]
