import pytest

from contagion_monitor.engine.data.reading import read


@pytest.fixture
def save(tmp_path):
    def saved(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return saved


@pytest.fixture
def read_text(save):
    return lambda name, content, /, **settings: read(save(name, content), **settings)
