import pytest

import capexp


@pytest.fixture(scope="session")
def sachet():
    return capexp.example()
