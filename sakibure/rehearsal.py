"""A translator and a display joined without a network, on a virtual clock: "what would have fired?"."""

from msgspec import Struct

from display.alarms import Alarms, Decisions
from display.config import DisplayConfig
from display.demand import Demand
from display.watch import Decision
from eew import wire
from eew.clock import Now
from eew.records import Ledger
from translator.clockwatch import ClockWatch
from translator.core import Core
from translator.event import Event
from translator.intake import Intake
from translator.plan import Plan
from translator.routes import Bulletin

STEP_S = 0.1


class Moment(Struct, frozen=True):
    at_s: float
    output: str
    decision: Decision
    serial: int | None
    demand: Demand  #: What the output was told as a result.


class Rehearsal:
    """The same state machines and datagrams as in live use. The display hears every `forward`."""

    def __init__(self, plan: Plan, display: DisplayConfig) -> None:
        self.moments: list[Moment] = []
        self._plan = plan
        self._now = 0.0
        self._alarms = Alarms(display.rules(), display.hold_s)
        core = Core(plan.assessor, plan.config.latency_s, plan.config.live_s)
        self._intake = Intake(core, Ledger(), ClockWatch(), self._forward)

    def receive(self, data: bytes, feed: str, now: Now) -> None:
        self._run_until(now.monotonic_s)
        self._now = now.monotonic_s
        self._intake.receive(data, feed, now)

    def finish(self) -> None:
        """Let every hold run out."""
        self._run_until(self._now + 2 * wire.MAX_SECONDS)

    def _run_until(self, time_s: float) -> None:
        watches = self._alarms.watches.values()
        while self._now + STEP_S < time_s and any(watch.demand(self._now).alert for watch in watches):
            self._now += STEP_S
            self._note(self._alarms.tick(self._now))

    def _forward(self, event: Event) -> None:
        for _, datagram in Bulletin(self._plan.name, event, self._plan.selections).datagrams(self._now):
            if isinstance(update := wire.decode(datagram), wire.Update):
                self._note(self._alarms.receive(update, self._now) or [])

    def _note(self, decisions: Decisions) -> None:
        for name, decision in decisions:
            demand = self._alarms.watches[name].demand(self._now)
            self.moments.append(Moment(self._now, name, decision, decision.event.quake.serial, demand))
