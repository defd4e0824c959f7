import os

import pytest


def pytest_make_parametrize_id(val, argname):
    """Bytes may hold a time, as gzip's do, and parallel workers must agree on each test's name."""
    return argname if isinstance(val, bytes) else None


def pytest_configure(config):
    config.addinivalue_line("markers", "posix: needs fork, links, modes, terminals or signals between processes")


def pytest_runtest_setup(item):
    if item.get_closest_marker("posix") and os.name != "posix":
        pytest.skip("Windows has no such thing")
