"""The board and a watch for each output: all of the display's deciding, for live use and replay alike."""

from display.board import Board, Change
from display.rules import Level, Rule, Stage
from display.watch import Decision, Reason, Watch
from eew.records import Kind, Ledger, Record
from eew.shindo import Shindo
from eew.wire import Update

Decisions = list[tuple[str, Decision]]  # with the name of the output

RESUME_S = 3600.0


class Alarms:
    def __init__(self, rules: dict[str, Rule], hold_s: float) -> None:
        self.board = Board()
        self.hold_s = hold_s
        self.watches = {name: Watch(rule, hold_s) for name, rule in rules.items()}

    def resume(self, ledger: Ledger) -> bool:
        """Learn what the last run did, so that a restart sends no second pulse. True if it did anything."""
        decisions = [record for _, record in ledger.recent(Kind.DECISION, RESUME_S)]
        # A rise counts once the device has confirmed it, or where it was rightly kept from the device.
        settled = [record for _, record in ledger.recent(Kind.OUTPUT, RESUME_S, "done")]
        settled += [record for record in decisions if record.reason in (Reason.OUTRANKED, Reason.YIELDED)]
        for record in settled:
            if record.event_id and record.source in self.watches:
                self.watches[record.source].remember((record.event_id, record.drill), _level_in(record))
        for record in decisions:
            key = (record.event_id or "", record.drill)
            if record.reason == Reason.CANCELLED:
                self.board.bar(key)
            elif record.reason in (Reason.THRESHOLD, Reason.WARNING) and record.source in self.watches:
                self.watches[record.source].owe_cancel(key, _level_in(record), record.detail["site"])
        return bool(decisions)

    def receive(self, update: Update, now: float) -> Decisions | None:
        """`None` where the datagram said nothing new."""
        change = self.board.receive(update, now)
        if change is None:
            return None
        return [(name, made) for name, watch in self.watches.items() for made in watch.observe(change, now)]

    def tick(self, now: float) -> Decisions:
        decisions = [(name, made) for name, watch in self.watches.items() for made in watch.tick(now)]
        for event in self.board.stale(now, self.hold_s):
            if not any(watch.holds(event.key) for watch in self.watches.values()):
                del self.board.events[event.key]
                for watch in self.watches.values():
                    watch.forget(event.key)
        return decisions

    def silence(self) -> Decisions:
        return [(name, made) for name, watch in self.watches.items() for made in watch.silence()]

    def adopt(self, rules: dict[str, Rule], hold_s: float, now: float) -> Decisions:
        """Change to new rules. A watch that is new or changed is shown the events on the board."""
        before, self.watches, self.hold_s = self.watches, {}, hold_s
        changes = [Change(event, list(event.sites.values()), True) for event in self.board.events.values()]
        decisions = []
        for name, rule in rules.items():
            watch = before.get(name)
            changed = watch is None or watch.rule != rule
            if watch is None or changed:
                watch = watch.successor(rule) if watch else Watch(rule, hold_s)
            self.watches[name], watch.display_hold_s = watch, hold_s
            if changed:
                decisions += [(name, made) for change in changes for made in watch.observe(change, now)]
        return decisions


def _level_in(record: Record) -> Level:
    shindo = record.detail["shindo"]
    return Level(Stage[record.detail["stage"].upper()], Shindo(shindo).rank if shindo else -1)


def record_of(output: str, decision: Decision) -> Record:
    quake, level = decision.event.quake, decision.level
    detail = {
        "serial": quake.serial,
        "stage": str(level.stage),
        "shindo": level.shindo,
        "site": decision.site,
    }
    return Record(Kind.DECISION, output, decision.reason, quake.event_id, quake.drill, detail)
