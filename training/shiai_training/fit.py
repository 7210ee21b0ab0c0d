"""Fits a net, resumably, here or on a cluster."""

from collections.abc import Callable

import torch
from torch import nn

from .loop import Loop
from .run import Run, write_whole

CHECKPOINT_SECONDS = 30


def fit(
    run: Run,
    net: nn.Module,
    loss_at: Callable[[int], torch.Tensor],
    *,
    steps: int,
    learning_rate: float,
    weight_decay: float = 0.01,
    optimiser: torch.optim.Optimizer | None = None,
    name: str = "fit",
    local: bool = False,
) -> float:
    """Fits `net` on a cosine schedule, by default with AdamW, and returns the recent mean loss.

    `loss_at(step)` must take its batch from the step's number alone, so that a resumed run gives
    the same net as an unbroken one. On a cluster it runs as a copy that can read shards and no
    other file, so one that plays games or leaves results behind needs `local`.
    """
    net.to(run.device).train()
    optimiser = optimiser or torch.optim.AdamW(
        net.parameters(), learning_rate, weight_decay=weight_decay, fused=True
    )
    loop = Loop(name, net, loss_at, optimiser, steps, learning_rate, run.device, CHECKPOINT_SECONDS)
    checkpoint = run.work / f"{name}.pt"
    if checkpoint.exists():
        loop.restore(checkpoint.read_bytes())
    if run.cluster and run.cluster.fit_workers and not local and loop.step < steps:
        from .cluster_fit import fit_on_cluster  # Ray is optional.

        fit_on_cluster(run, loop, checkpoint, run.cluster.fit_workers)
        loop.restore(checkpoint.read_bytes())
    for saved in loop.proceed():
        write_whole(checkpoint, saved)
        run.save()
    net.eval()
    return loop.mean_loss
