"""Request and reply with a device over TCP or UDP, one command in flight."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import Literal

from display.outputs.base import OutputError
from eew.network import Address

Protocol = Literal["tcp", "udp"]


class Link:
    """The frames have no request ID, so after any failure the socket is dropped: a late reply
    could otherwise answer the next command."""

    def __init__(self, address: Address, protocol: Protocol = "tcp", *, keep_open: bool = True) -> None:
        self._address = address
        self._protocol = protocol
        self._keep_open = keep_open
        self._peer: _Peer | None = None

    @contextlib.asynccontextmanager
    async def request(self, frame: bytes) -> AsyncIterator["_Peer"]:
        """Send `frame`; the block reads the reply with `await reply.read(count)`."""
        try:
            if self._peer is None or not self._peer.is_clean:
                self.close()
                self._peer = await self._connect()
            self._peer.send(frame)
            yield self._peer
        except BaseException:
            self.close()
            raise
        if not self._keep_open:
            self.close()

    def close(self) -> None:
        if self._peer:
            self._peer.transport.close()
        self._peer = None

    async def _connect(self) -> "_Peer":
        loop = asyncio.get_running_loop()
        if self._protocol == "udp":
            return (await loop.create_datagram_endpoint(_Peer, remote_addr=tuple(self._address)))[1]  # type: ignore[arg-type]
        return (await loop.create_connection(_Peer, *self._address))[1]


class _Peer(asyncio.Protocol, asyncio.DatagramProtocol):
    transport: asyncio.BaseTransport
    MAX_UNREAD = 4096

    def __init__(self) -> None:
        self._unread = b""
        self._error: Exception | None = None
        self._news = asyncio.Event()

    @property
    def is_clean(self) -> bool:
        return not self._unread and self._error is None

    def send(self, frame: bytes) -> None:
        self._write(frame)

    async def read(self, count: int) -> bytes:
        while len(self._unread) < count:
            if self._error:
                raise self._error
            self._news.clear()
            await self._news.wait()
        data, self._unread = self._unread[:count], self._unread[count:]
        return data

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = transport
        self._write = getattr(transport, "sendto", None) or getattr(transport, "write")  # noqa: B009

    def data_received(self, data: bytes) -> None:
        self._unread = (self._unread + data)[: self.MAX_UNREAD]
        self._news.set()

    def datagram_received(self, data: bytes, addr: object) -> None:
        self.data_received(data)

    def error_received(self, exc: Exception) -> None:
        self._error = exc
        self._news.set()

    def connection_lost(self, exc: Exception | None) -> None:
        self.error_received(exc or OutputError("the device closed the connection"))
