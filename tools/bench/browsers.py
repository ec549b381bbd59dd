"""`PORT COUNT`: holds as many connections as open screens would, and reads all that they are sent."""

import asyncio
import sys

import aiohttp


async def main(port: int, count: int) -> None:
    origin = f"http://127.0.0.1:{port}"

    async def read(socket: aiohttp.ClientWebSocketResponse) -> None:
        async for _ in socket:
            pass
        sys.exit("a browser was dropped")

    async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
        sockets = [await session.ws_connect(f"{origin}/page/socket", origin=origin) for _ in range(count)]
        print("ready", flush=True)
        await asyncio.gather(*map(read, sockets))


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1]), int(sys.argv[2])))
