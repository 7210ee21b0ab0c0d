"""Shards that a net plays for itself while it is being fitted."""

from .. import shards
from ..run import Run


def play(run: Run, generation: int, *args: object) -> shards.Shard:
    """The shard of `shiai engarde selfplay ARGS`, unless an earlier attempt left it."""
    (path,) = shards.generate(run, 1, *args, name=f"generation-{generation:05}")
    return shards.load(path)
