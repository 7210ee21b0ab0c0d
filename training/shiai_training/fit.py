"""The resumable training loop."""

import math
import time
from collections.abc import Callable

import torch
from torch import nn
from tqdm import tqdm

from .run import Run, TrainingError, replacing

CHECKPOINT_SECONDS = 30
WARM_UP_SHARE = 0.03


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
) -> float:
    """Fits `net` on a cosine schedule, by default with AdamW, and returns the recent mean loss.

    `loss_at(step)` must take its batch from the step's number alone, so that a resumed run gives
    the same net as an unbroken one.
    """
    net.to(run.device).train()
    optimiser = optimiser or torch.optim.AdamW(
        net.parameters(), learning_rate, weight_decay=weight_decay, fused=True
    )
    checkpoint = run.work / f"{name}.pt"
    first, mean_loss = 0, 0.0
    if checkpoint.exists():
        saved = torch.load(checkpoint, map_location=run.device)
        net.load_state_dict(saved["net"])
        optimiser.load_state_dict(saved["optimiser"])
        first, mean_loss = saved["step"], saved["loss"]

    half_precision = _has_fast_bfloat16(run.device)
    saved_at = time.monotonic()
    bar = tqdm(range(first, steps), name, total=steps, initial=first, disable=None)
    for step in bar:
        for group in optimiser.param_groups:
            group["lr"] = learning_rate * _schedule((step + 0.5) / steps)
        with torch.autocast(run.device.type, torch.bfloat16, enabled=half_precision):
            loss = loss_at(step)
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(net.parameters(), 1.0)
        optimiser.step()
        mean_loss += (loss.item() - mean_loss) / min(step + 1, 200)
        if not math.isfinite(mean_loss):
            raise TrainingError(f"the loss is {mean_loss} at step {step}")
        bar.set_postfix(loss=f"{mean_loss:.4f}", refresh=False)
        if step + 1 == steps or time.monotonic() - saved_at > CHECKPOINT_SECONDS:
            state = {"net": net.state_dict(), "optimiser": optimiser.state_dict()}
            with replacing(checkpoint) as path:
                torch.save({**state, "step": step + 1, "loss": mean_loss}, path)
            run.save()
            saved_at = time.monotonic()
    net.eval()
    return mean_loss


def _schedule(progress: float) -> float:
    return min(progress / WARM_UP_SHARE, 1.0) * (1 + math.cos(math.pi * progress)) / 2


def _has_fast_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    return device.type == "cpu" and bool(torch.cpu._is_avx512_bf16_supported())
