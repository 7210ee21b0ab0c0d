"""Measures a net for its card."""

import json

from ..run import Run


def rounds_won(run: Run, bot: str, opponent: str, games: int) -> str:
    """The share of rounds that `bot` wins in games of 100 points, on fresh seeds."""

    def measure() -> str:
        flags = ["--games", games, "--seed", run.seed_for("match"), "--jobs", run.threads, "--json"]
        report = json.loads(run.shiai("engarde", "endings", bot, opponent, *flags))
        player = report["players"][0]
        low, high = player["win_rate_interval"]
        interval = f"95% interval {low:.1%} to {high:.1%}"
        return f"{player['win_rate']:.1%} of {report['rounds']:,} rounds ({interval})"

    return run.step(f"play {opponent}", measure)
