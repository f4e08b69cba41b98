import pytest

import codec


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """So that no command has to say that it is compiling."""
    codec.warm_up()
