"""Wolfx: a free, unofficial relay of JMA's code telegrams."""

from typing import ClassVar

from msgspec import Struct

from translator.feeds.base import Inbox
from translator.feeds.online import OnlineConfig, OnlineFeed, meanwhile, read

MAX_ANSWERS = 4


class WolfxConfig(OnlineConfig, frozen=True, kw_only=True, tag="wolfx"):
    free: ClassVar[bool] = True

    url: str = "wss://ws-api.wolfx.jp/jma_eew"

    def create(self) -> "Wolfx":
        return Wolfx(self)


class _Head(Struct, frozen=True):
    type: str = "jma_eew"
    timestamp: float | None = None  #: In milliseconds.


class Wolfx(OnlineFeed):
    def __init__(self, config: WolfxConfig) -> None:
        super().__init__(config)
        self._url = config.url

    async def run(self, inbox: Inbox) -> None:
        async with self.client.websocket(self._url) as socket:
            await socket.send("query_jmaeew")  # a quake may have begun while we were away
            with meanwhile(self.keep_pinging(lambda: socket.send("ping"))):
                # The answer looks like a push. So a report is taken for one only after the first report,
                # and after the pong that follows the query. A live one taken for the answer still alarms.
                answers: set[bytes] = set()
                ponged = False
                while True:
                    frame = await socket.receive()
                    match read(frame, _Head, inbox):
                        case _Head("heartbeat" | "pong" as kind, milliseconds):
                            ponged |= kind == "pong"
                            inbox.connected()
                            inbox.heartbeat(milliseconds and milliseconds / 1000)
                        case _Head("jma_eew"):
                            if not (answers and ponged) and len(answers) < MAX_ANSWERS:
                                answers.add(frame)
                            inbox.deliver(frame, pushed=frame not in answers)
