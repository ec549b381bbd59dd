import asyncio
import contextlib
import socket

import pytest

from sender.tower import SimulatedTower, describe


@pytest.fixture
async def tower():
    tower = SimulatedTower()
    await tower.start("127.0.0.1")
    yield tower
    await tower.close()


async def test_tcp_in_any_pieces(tower):
    changes = []
    tower.on_change = changes.append
    reader, writer = await asyncio.open_connection("127.0.0.1", tower.port)
    writer.write(b"RW")
    assert await reader.readexactly(2) == b"R\x00"
    writer.write(b"\x28W\x28RW\x52R?")
    assert await reader.readexactly(16) == b"ACKACKR\x28ACKR\x52NAK"
    assert (tower.writes, changes, tower.state) == ([0x28, 0x28, 0x52], [0x28, 0x52], 0x52)
    writer.close()


async def test_udp(tower):
    loop = asyncio.get_running_loop()
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.setblocking(False)
        sock.connect(("127.0.0.1", tower.port))
        for command, reply in ((b"W\x40", b"ACK"), (b"W", b"NAK"), (b"R", b"R\x40")):
            sock.send(command)
            assert await loop.sock_recv(sock, 16) == reply


async def test_a_power_cut_clears_the_lamps_and_hangs_up(tower):
    reader, writer = await asyncio.open_connection("127.0.0.1", tower.port)
    writer.write(b"W\x04")
    await reader.readexactly(3)
    tower.power_cycle()
    with contextlib.suppress(ConnectionError):
        assert await reader.read() == b""
    assert tower.state == 0
    writer.close()


async def test_it_starts_again_on_the_same_port(tower):
    port = tower.port
    await tower.close()
    await tower.start("127.0.0.1", port)
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(b"R")
    assert await reader.readexactly(2) == b"R\x00"
    writer.close()


def test_describe():
    assert describe(0x00) == "off"
    assert describe(0x28) == "red flashing, buzzer 1"
    assert describe(0x55) == "red, amber flashing, green, buzzer 2"
    assert describe(0x39) == "red, buzzer 1"
