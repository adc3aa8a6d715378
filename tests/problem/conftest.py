import pytest

from trussopt.problem import load


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a problem file, and load it."""

    def read(content, name="problem.yaml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(path)

    return read


@pytest.fixture
def with_table(read, tmp_path):
    """Load a problem that names table.csv."""

    def with_table(problem, table, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(table.encode(encoding))
        return read(problem)

    return with_table
