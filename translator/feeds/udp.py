"""One telegram or document in each UDP datagram."""

import asyncio
import contextlib
import socket

from eew.errors import DecodeError, InputError, describe
from eew.gate import Gate, require_guard
from eew.network import Address, Network, Secret
from translator.feeds.base import Feed, FeedConfig, Inbox

RECEIVE_BUFFER_BYTES = 8 << 20  # rides out a burst of junk; the kernel caps it at net.core.rmem_max


class UdpConfig(FeedConfig, frozen=True, kw_only=True, tag="udp"):
    listen: Address
    allow: tuple[Network, ...] = ()
    key: Secret | None = None
    drills: bool = True  # this is where `sakibure send` sends them

    def __post_init__(self) -> None:
        require_guard(self.listen, self.allow, self.key)

    def create(self) -> "Udp":
        return Udp(self)


class Udp(Feed, asyncio.DatagramProtocol):
    reconnects = False

    def __init__(self, config: UdpConfig) -> None:
        self._config = config
        self._marks_key = f"feed {config.listen}"
        self._closed = asyncio.Event()

    async def open(self, inbox: Inbox) -> None:
        listen = self._config.listen
        self._inbox = inbox
        self._gate = Gate(self._config.allow, self._config.key, inbox.ledger.load(self._marks_key))
        try:
            self._transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(
                lambda: self, local_addr=(listen.host, listen.port)
            )
        except OSError as error:
            raise InputError(f"cannot listen on {listen}: {describe(error)}") from None
        with contextlib.suppress(OSError):
            listener = self._transport.get_extra_info("socket")
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER_BYTES)

    async def run(self, inbox: Inbox) -> None:
        inbox.connected()
        await self._closed.wait()

    async def close(self) -> None:
        self._transport.close()
        await self._closed.wait()  # so that a reload can bind the same port

    def connection_lost(self, exc: Exception | None) -> None:
        self._closed.set()

    def datagram_received(self, data: bytes, addr: tuple[str, int]) -> None:
        try:
            payload = self._gate.admit(data, addr[0], self._inbox.now())
        except DecodeError as error:
            self._inbox.reject(data, str(error), addr[0])
            return
        self._inbox.deliver(payload, peer=addr[0])
        if self._config.key:
            self._inbox.ledger.save(self._marks_key, self._gate.marks())
