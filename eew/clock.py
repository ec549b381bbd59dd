"""A moment as the state machines are told it. Nothing here reads a clock."""

from typing import NamedTuple


class Now(NamedTuple):
    monotonic_s: float  #: For every countdown and timer.
    unix_s: float  #: Only to judge the age of a message.
    trusted: bool  #: Whether `unix_s` can be believed.
