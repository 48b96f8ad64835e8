"""The examples in docstrings read files under surveys/, by their path from the top of the repository."""

import pytest


@pytest.fixture(autouse=True)
def examples_start_at_the_top(request, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.config.rootpath)
