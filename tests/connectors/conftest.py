from types import SimpleNamespace

import pytest

from fcspan.connectors.cli import main
from fcspan.connectors.reading import sources


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def save(tmp_path):
    """Writes a file exactly, and gives its name."""

    def save(name, content):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return save


@pytest.fixture
def small_blocks(monkeypatch):
    """Puts the ends of blocks inside letters, line ends, cells and records."""
    monkeypatch.setattr(sources, "BATCH_BYTES", 17)


@pytest.fixture
def cli(capsysbinary):
    """Runs the command line in this process."""

    def cli(*words):
        try:
            status = main(list(words))
        except SystemExit as exit:
            status = exit.code
        out, err = capsysbinary.readouterr()
        return SimpleNamespace(status=status, data=out, out=out.decode(errors="replace"), err=err.decode())

    return cli
