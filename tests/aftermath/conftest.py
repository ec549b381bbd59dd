import contextlib

import pytest

from tests.aftermath.plant import Plant


@pytest.fixture(scope="session")
def data(shared):
    return shared / "products" / "data"


@pytest.fixture
async def plant(tmp_path):
    async with contextlib.AsyncExitStack() as stack:
        yield Plant(tmp_path, stack)
