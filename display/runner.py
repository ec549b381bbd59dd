"""Runs one output in a task of its own, so that a dead device delays nothing but itself."""

import asyncio
import logging
import time
from collections.abc import Callable

from msgspec.structs import replace

from display.demand import Alert, Demand
from display.outputs.base import OutputConfig, OutputError
from eew.errors import describe
from eew.health import Check, State
from eew.records import Kind, Record

log = logging.getLogger(__name__)

#: One lost datagram or stale connection is retried at once, and is no fault.
FAILURES_FOR_FAULT = 2
RETRY_S = 0.5
#: How long a command in flight may keep a rise waiting.
PREEMPT_S = 0.05


class Runner:
    def __init__(self, name: str, config: OutputConfig, record: Callable[[Record], None]) -> None:
        self.name = name
        self.config = config
        self.output = config.create()
        self.demand: Demand | None = None
        self.last_action = ""  #: What the device last did, in a few words.
        self._tell = record
        self._applied: Demand | None = None
        self._changed = asyncio.Event()
        self._preemptible: asyncio.Timeout | None = None
        self._failures = 0
        self._problem = ""
        self._failed_rises = 0
        self._last_alert: Alert | None = None
        self._polled_at = time.monotonic()
        self._task = asyncio.create_task(self._run(), name=f"output {name}")

    def want(self, demand: Demand) -> None:
        before, self.demand = self.demand, demand
        if demand == before:
            return
        self._changed.set()
        urgent = before is not None and (demand.rises != before.rises or demand.stage > before.stage)
        if urgent and (timeout := self._preemptible) and not timeout.expired():
            timeout.reschedule(asyncio.get_running_loop().time() + PREEMPT_S)
            self._preemptible = None

    def check(self) -> Check:
        if self._failures < FAILURES_FOR_FAULT:
            return Check("output", self.name, State.OK, self.last_action)
        return Check(
            "output", self.name, State.NOTICE if self.config.optional else State.FAULT, self._problem
        )

    async def stop(self, *, farewell: bool = True) -> None:
        """With `farewell` the device is left showing that nobody is watching any more."""
        self._task.cancel()
        await asyncio.wait([self._task])
        if farewell:
            last = replace(self.demand or Demand(), fault=True, silenced=True, testing=False, stopping=True)
            await self._attempt(last, polling=False)
        try:
            async with asyncio.timeout(self.output.deadline_s):
                await self.output.close()
        except Exception as error:
            log.warning("output %s did not close: %s", self.name, describe(error))

    async def _run(self) -> None:
        while True:
            self._changed.clear()
            if self.demand is None:
                await self._changed.wait()
                continue
            polling = self.demand == self._applied
            succeeded = await self._attempt(self.demand, polling=polling)
            if succeeded:
                # Counted from the last poll, so that a stream of demands cannot starve the read-back.
                await self._rest(self._polled_at + self.output.poll_s - time.monotonic())
            elif self._failures >= FAILURES_FOR_FAULT:
                await self._rest(RETRY_S)

    async def _rest(self, seconds: float) -> None:
        timer = asyncio.get_running_loop().call_later(max(seconds, 0), self._changed.set)
        try:
            await self._changed.wait()
        finally:
            timer.cancel()

    async def _attempt(self, demand: Demand, *, polling: bool) -> bool:
        try:
            async with asyncio.timeout(self.output.deadline_s) as timeout:
                self._preemptible = timeout if polling or self.output.preemptible else None
                action = await (self.output.poll if polling else self.output.apply)(demand)
        except Exception as error:
            self._failed(demand, error)
            return False
        finally:
            self._preemptible = None
        if polling:
            self._polled_at = time.monotonic()
        self._applied = demand
        # An `apply` that had nothing to do proves nothing about the device.
        if polling or action:
            self._failures = 0
        if action:
            self.last_action = action
            self._record("done", demand, action)
        return True

    def _failed(self, demand: Demand, error: Exception) -> None:
        self._failures += 1
        problem = describe(error)
        first_of_its_kind = self._failures == 1 or problem != self._problem
        if first_of_its_kind and not isinstance(error, OutputError | OSError):
            log.error("output %s has a bug", self.name, exc_info=error)
        if first_of_its_kind or demand.rises != self._failed_rises:
            self._record("failed", demand, problem)
        self._problem, self._failed_rises = problem, demand.rises

    def _record(self, result: str, demand: Demand, what: str) -> None:
        alert = demand.alert
        detail = {"what": what, "stage": str(demand.stage), "shindo": alert and alert.shindo}
        # The return to idle belongs to the event that it ends.
        about = alert or self._last_alert
        event_id, drill = (about.quake.event_id, about.drill) if about else (None, False)
        self._tell(Record(Kind.OUTPUT, self.name, result, event_id, drill, detail))
        self._last_alert = alert
