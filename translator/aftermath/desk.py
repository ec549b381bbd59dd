"""Files in, sheets on the shelf: each file goes through the worker in turn, and into the journal."""

import asyncio
import hashlib
import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from eew.aftermath.sheet import KEEP_S, Cover
from eew.clock import Now
from eew.products.product import iso
from eew.records import Kind, Ledger, Record
from eew.report import Status
from translator.aftermath.carousel import Parcel
from translator.aftermath.jobs import Answer, File, Job, Share
from translator.aftermath.worker import Worker, WorkerError
from translator.intake import DRILLS_OFF, PRODUCT

log = logging.getLogger(__name__)

MAX_QUEUED, MAX_QUEUED_BYTES = 256, 48 << 20
MAX_PARTS, MAX_PART_BYTES = 64, 24 << 20
PART_WAIT_S = 600.0
IDLE_S = 20.0  # after which the worker is ended
MAX_DIGESTS = 5000

_TSUNAMI = "<Title>津波".encode()


class Result(NamedTuple):
    """What came of a file."""

    result: Literal["accepted", "outdated", "copy", "ignored", "waiting", "rejected", "failed"]
    detail: str = ""
    kind: str | None = None
    event_id: str | None = None


@dataclass(eq=False)
class Arrival:
    file: File
    source: str
    received_at: float
    peer: str = ""
    drills: bool = True
    recalled: bool = False  #: From the journal, and so not journalled again;
    event_id: str | None = None  #: with the event that it was matched to then.
    digest: str = ""
    done: asyncio.Future[Result] = field(default_factory=lambda: asyncio.get_running_loop().create_future())


#: Puts a decoded file on the shelf. Gives its parcel, and whether that stands.
Shelve = Callable[[Arrival, Cover, Answer, list[Share]], tuple[Parcel, bool]]


class Desk:
    def __init__(self, worker: Worker, shelve: Shelve, ledger: Ledger, clock: Callable[[], Now]) -> None:
        self.worker = worker
        self.parts: list[Arrival] = []
        self.missing: list[str] = []
        self.trouble: tuple[float, str] | None = None  #: The last file that was not read, and when.
        self._shelve = shelve
        self._ledger = ledger
        self._clock = clock
        self._queue: deque[Arrival] = deque()
        self._current: Arrival | None = None
        self._due = asyncio.Event()
        self._digests: dict[str, None] = {}  # an ordered set

    def submit(self, arrival: Arrival) -> asyncio.Future[Result]:
        """Returns at once."""
        size = len(arrival.file.data) + sum(len(queued.file.data) for queued in self._queue)
        if len(self._queue) >= MAX_QUEUED or size > MAX_QUEUED_BYTES:
            arrival.done.set_result(self.refuse(arrival, "too many products are waiting", "failed"))
        elif _TSUNAMI in arrival.file.data[:1024]:
            self._queue.appendleft(arrival)
        else:
            self._queue.append(arrival)
        self._due.set()
        return arrival.done

    def refuse(
        self, arrival: Arrival, cause: str, result: Literal["rejected", "failed"] = "rejected"
    ) -> Result:
        named = f"{arrival.file.name}: {cause}" if arrival.file.name else cause
        self._ledger.record(Record.of_rejection(arrival.source, named, arrival.file.data, arrival.peer))
        self.trouble = (self._clock().monotonic_s, named)
        return Result(result, cause)

    def forget(self) -> None:
        """Take no file for a copy of an earlier one."""
        self._digests.clear()

    async def run(self) -> None:
        """May be cancelled and run again: the file in hand is then the next."""
        if self._current:
            self._queue.appendleft(self._current)
        self._current = None
        while True:
            self._expire_parts()
            if not self._queue:
                self._due.clear()
                try:
                    async with asyncio.timeout(IDLE_S):
                        await self._due.wait()
                except TimeoutError:
                    await self.worker.end()
                continue
            arrival = self._current = self._queue.popleft()
            try:
                result = await self._read(arrival)
            except WorkerError as error:
                result = self.refuse(arrival, str(error), "failed")
            except Exception as error:
                log.exception("a product from %s met a bug", arrival.source)
                await self.worker.end()
                result = self.refuse(arrival, f"internal error: {error!r}")
            if not arrival.done.done():
                arrival.done.set_result(result)
            self._current = None
            del arrival  # it may be large, and the next may be hours away

    async def _read(self, arrival: Arrival) -> Result:
        arrival.digest = await asyncio.to_thread(_digest, arrival.file.data)
        if arrival.digest in self._digests or any(part.digest == arrival.digest for part in self.parts):
            self._journal(arrival, "copy", None)
            return Result("copy")
        files = [*self.parts, arrival]
        answer, shares = await self.worker.do(Job(arrival.file, [part.file for part in self.parts]))
        waiting = {position for positions in answer.incomplete.values() for position in positions}
        self.parts, self.missing = [files[position] for position in sorted(waiting)], list(answer.incomplete)
        if answer.error:
            return self.refuse(arrival, answer.error)
        if answer.cover is None or answer.joined:
            self._journal(arrival, PRODUCT, arrival.file.data, part=True)
        if answer.cover is None:
            return Result("waiting", "; ".join(self.missing))
        used = [part.digest for part in files if part not in self.parts]
        if answer.joined:
            arrival.file = File("", answer.joined)
            arrival.digest = await asyncio.to_thread(_digest, answer.joined)
        result = self._accept(arrival, answer, shares)
        if result.result != "ignored":
            self._digests = dict.fromkeys([*self._digests, *used, arrival.digest][-MAX_DIGESTS:])
        return result

    def _accept(self, arrival: Arrival, answer: Answer, shares: list[Share]) -> Result:
        cover, _ = Cover.unpack(answer.cover or b"")
        unreal = cover.status is not Status.NORMAL
        if unreal and not arrival.drills:
            self._journal(arrival, DRILLS_OFF, None, drill=True, type=cover.type)
            return Result("ignored")
        parcel, stands = self._shelve(arrival, cover, answer, shares)
        event_id = parcel.event_id
        self._journal(
            arrival, PRODUCT, arrival.file.data, event_id, unreal, type=cover.type, status=cover.status
        )
        if stands and not arrival.recalled:
            detail = {
                **{key: getattr(cover, key) for key in ("type", "status", "serial", "level", "headline")},
                "issued": iso(cover.issued),
                "cancelled": cover.cancelled or None,
                "quake": cover.quake,
                "sites": answer.worst,
            }
            self._ledger.record(Record(Kind.PRODUCT, arrival.source, cover.kind, event_id, unreal, detail))
        return Result("accepted" if stands else "outdated", kind=cover.kind, event_id=event_id)

    def _journal(
        self,
        arrival: Arrival,
        reason: str,
        body: bytes | None,
        event_id: str | None = None,
        drill: bool = False,
        **more: object,
    ) -> None:
        if not arrival.recalled:
            detail = {"from": arrival.peer, "name": arrival.file.name, "digest": arrival.digest, **more}
            self._ledger.record(Record(Kind.MESSAGE, arrival.source, reason, event_id, drill, detail, body))

    def _holds_too_much(self) -> bool:
        return len(self.parts) > MAX_PARTS or sum(len(part.file.data) for part in self.parts) > MAX_PART_BYTES

    def _expire_parts(self) -> None:
        now = self._clock().monotonic_s
        while self.parts and (now - self.parts[0].received_at > PART_WAIT_S or self._holds_too_much()):
            self.refuse(self.parts.pop(0), f"given up: {'; '.join(self.missing)}")
        if not self.parts:
            self.missing = []


def recalled(ledger: Ledger, digests: set[str], now: float) -> list[tuple[float, Record]]:
    """The journal's files with these digests, each with its monotonic time. This reads the disk."""
    records = ledger.recent(Kind.MESSAGE, KEEP_S, PRODUCT) if digests else []
    return [(now - age_s, record) for age_s, record in records if record.detail.get("digest") in digests]


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
