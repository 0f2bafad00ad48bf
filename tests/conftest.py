import pytest


def pytest_addoption(parser):
    parser.addoption("--refresh", action="store_true", help="rewrite the modules in generated/")


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    """Keep compiled modules out of the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield
