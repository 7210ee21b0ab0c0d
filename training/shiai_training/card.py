"""A net's card: data, compute, command and strength."""

from collections.abc import Mapping
from typing import Any

from .run import Run


def write(run: Run, summary: str, facts: Mapping[str, str], errors: Mapping[str, float]) -> None:
    """Writes the card beside the net and prints it. `errors` is what `export` returned."""
    differences = ", ".join(f"{engine} {error:.0e}" for engine, error in errors.items())
    rows = {
        "Command": f"`{run.command}`",
        **facts,
        "Compute": f"{run.cpu_seconds / 60:.0f} CPU minutes in all, fitted on {run.device.type}",
        "Export": f"Largest difference from PyTorch: {differences}",
    }
    table = "".join(f"| {name} | {text} |\n" for name, text in rows.items())
    card = f"# {run.game}-{run.net}\n\n{summary}\n\n| | |\n|---|---|\n{table}"
    run.model_path.with_suffix(".md").write_text(card, encoding="utf-8")
    print(f"{card}\nThe net is {run.model_path}")


def margin(report: Mapping[str, Any]) -> str:
    """The first player's mean margin in a two-seat match, with its interval."""
    player = report["players"][0]
    low, high = player["margin_interval"]
    return f"{player['margin']:+.2f} (95% interval {low:+.2f} to {high:+.2f})"
