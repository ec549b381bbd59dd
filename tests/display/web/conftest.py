import aiohttp
import pytest
import pytest_asyncio

from tests import browser as launcher
from tests.display.web.booth import Booth


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    if launcher.executable() is None:
        pytest.skip("needs chromium on PATH")
    async with launcher.chromium() as chromium:
        yield chromium


@pytest.fixture
async def booth():
    async with Booth() as booth:
        yield booth


@pytest.fixture
async def http(booth):
    async with aiohttp.ClientSession(booth.url) as session:
        yield session
