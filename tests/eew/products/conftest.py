import pytest


@pytest.fixture(scope="session")
def data(shared):
    return shared / "products" / "data"
