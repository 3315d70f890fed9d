import pytest


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    """Every test runs where nothing else is, so outputs/ and conf/ are its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    monkeypatch.setenv("MLFLOW_MODEL_CATALOG_URI", "")


@pytest.fixture
def refused(capsys):
    """Runs the command, checks that it exits with 2 and one message, and returns the message."""
    from pipeline.cli import main

    def run(*arguments):
        capsys.readouterr()
        assert main([*arguments]) == 2
        message = capsys.readouterr().err
        assert message.count("Error: ") == 1
        assert "Traceback" not in message
        return message

    return run
