import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.helpers import Feeder, command

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
MORE_FLAGS = "--disable-component-update --disable-sync --enable-logging=stderr --dump-dom"


def rendered(folder):
    """The page as Chromium holds it, after checking that it complained of nothing."""
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    arguments = [
        CHROMIUM,
        *FLAGS.split(),
        *MORE_FLAGS.split(),
        *as_root,
        f"--user-data-dir={Path('profile').resolve()}",
    ]
    shown = subprocess.run(
        [*arguments, (folder / "report.html").resolve().as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    assert "CONSOLE" not in shown.stderr  # a malformed SVG attribute or a blocked request would be logged
    assert not re.search(r"https?://|<script|\bnan\b", shown.stdout)
    return shown.stdout


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
class TestInChromium:
    def test_the_report_of_a_run(self):
        page = rendered(command("network=rbts_bus6", "method.years=300"))
        order = [
            "average customer",
            "Where supply is lost",
            "Largest contributors",
            "Good years",
            "Convergence",
            "Inputs",
        ]
        assert sorted(order, key=page.index) == order
        assert page.count("<title>LP") == 40

    def test_the_report_of_a_study(self):
        page = rendered(command("-m", "network=six_bus", "load.scaling=1,2", "seed=1,2,3", "method.years=200"))
        assert all(words in page for words in ("ranges from", "Interactions", "assumes independent samples"))

    def test_a_name_stays_text(self):
        feeder = Feeder().line("S", "<b>A</b>", "CB", rate=1).load("<b>A</b>", feeder='"><img src=x>')
        page = rendered(command(*feeder.arguments(), "method.years=20"))
        assert "&lt;b&gt;A" in page
        assert "<b>A" not in page and "<img" not in page
