"""JMA's code telegrams on a serial line."""

from eew.formats import CodeFramer
from translator.feeds.base import Inbox
from translator.feeds.port import PortConfig, PortFeed


class SerialConfig(PortConfig, frozen=True, kw_only=True, tag="serial"):
    def create(self) -> "Telegrams":
        return Telegrams(self)


class Telegrams(PortFeed):
    def begin(self, inbox: Inbox) -> None:
        self._framer = CodeFramer()
        inbox.connected()

    def take(self, data: bytes, inbox: Inbox) -> None:
        for telegram in self._framer.feed(data):
            inbox.deliver(telegram)
