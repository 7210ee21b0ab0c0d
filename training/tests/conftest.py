import subprocess
import sys

import pytest


@pytest.fixture
def train(tmp_path):
    """Runs a net's smoke preset as a user would, and returns its working folder."""

    def run(game, net, *flags):
        command = [sys.executable, "-m", "shiai_training", game, net, "--preset", "smoke"]
        subprocess.run([*command, "--threads", "1", "--work", tmp_path, *flags], check=True)
        return tmp_path

    return run
