from pathlib import Path

import pytest

from resampcore._cli import main


@pytest.fixture
def on_file(tmp_path, monkeypatch, capsys):
    """Runs a command on a file of the given content: the exit code, the output and the messages."""
    monkeypatch.chdir(tmp_path)

    def run(command, content, *options):
        Path("data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        quick = ["--seed", "1", *["--n-resamples", "99"] * (command != "map")]
        return main([command, "data.csv", *quick, *options]), *capsys.readouterr()

    return run
