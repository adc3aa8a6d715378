import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from trussopt.cli import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command line in an empty folder. ``problem`` is first written to problem.json."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, problem=None, code=0):
        if problem is not None:
            Path("problem.json").write_text(json.dumps(problem, indent=1))
        outcome = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert outcome.exit_code == code, outcome.output
        assert "--verbose" in arguments or "Traceback" not in outcome.output
        return outcome

    return invoke
