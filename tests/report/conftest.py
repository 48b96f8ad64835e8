import shutil
from pathlib import Path

import pytest

from distsamp import pipeline

EXAMPLE = Path(__file__).parents[2] / "surveys" / "simulated-porpoise"


@pytest.fixture(scope="session")
def example():
    return EXAMPLE


@pytest.fixture(scope="session")
def porpoises():
    return pipeline.run(EXAMPLE / "survey.toml")


@pytest.fixture
def variant(tmp_path):
    """Run the example after replacing some text in its files."""

    def run(replacements):
        folder = shutil.copytree(EXAMPLE, tmp_path / "survey")
        for path in [folder / "survey.toml", *folder.glob("*.csv")]:
            text = path.read_text("utf-8")
            for old, new in replacements.items():
                text = text.replace(old, new)
            path.write_text(text, "utf-8")
        return pipeline.run(folder / "survey.toml")

    return run
