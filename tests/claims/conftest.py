import pytest

from gtlib import claims


@pytest.fixture(scope="session")
def findings():
    return claims.check_all()
