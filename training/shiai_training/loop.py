"""The steps of gradient descent, which can stop anywhere and go on elsewhere."""

import io
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import torch
from torch import nn
from tqdm import tqdm

from .binary import TrainingError

WARM_UP_SHARE = 0.03


@dataclass
class Loop:
    name: str
    net: nn.Module
    loss_at: Callable[[int], torch.Tensor]
    optimiser: torch.optim.Optimizer
    steps: int
    learning_rate: float
    device: torch.device
    checkpoint_seconds: float
    step: int = 0
    mean_loss: float = 0.0

    def __getstate__(self) -> dict[str, Any]:
        # An optimiser's own pickle leaves out its hooks and whatever a subclass has added.
        return {**vars(self), "optimiser": (type(self.optimiser), vars(self.optimiser))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        kind, attributes = state["optimiser"]
        vars(self).update(state, optimiser=kind.__new__(kind))
        self.optimiser.__setstate__(attributes)

    def restore(self, checkpoint: bytes) -> None:
        saved = torch.load(io.BytesIO(checkpoint), map_location=self.device)
        self.net.load_state_dict(saved["net"])
        self.optimiser.load_state_dict(saved["optimiser"])
        self.step, self.mean_loss = saved["step"], saved["loss"]

    def proceed(self, worker: int = 0, workers: int = 1) -> Iterator[bytes]:
        """Runs to the end. The first worker gives a checkpoint now and then, and at the end.

        Several workers take one batch each, and make one update from their mean gradient.
        """
        half_precision = _has_fast_bfloat16(self.device)
        saved_at = time.monotonic()
        bar = tqdm(desc=self.name, total=self.steps, initial=self.step, disable=None)
        while self.step < self.steps:
            for group in self.optimiser.param_groups:
                group["lr"] = self.learning_rate * _schedule((self.step + 0.5) / self.steps)
            with torch.autocast(self.device.type, torch.bfloat16, enabled=half_precision):
                loss = self.loss_at((self.step + worker) % self.steps)
            self.optimiser.zero_grad()
            torch.autograd.backward(loss)
            if workers > 1:
                _average_gradients(self.net, workers)
            nn.utils.clip_grad_norm_(self.net.parameters(), 1.0)
            self.optimiser.step()
            self.mean_loss += (loss.item() - self.mean_loss) / min(self.step // workers + 1, 200)
            if not math.isfinite(self.mean_loss):
                raise TrainingError(f"the loss is {self.mean_loss} at step {self.step}")
            self.step = min(self.step + workers, self.steps)
            bar.set_postfix(loss=f"{self.mean_loss:.4f}", refresh=False)
            bar.update(self.step - bar.n)
            due = self.step == self.steps or time.monotonic() - saved_at > self.checkpoint_seconds
            if due and worker == 0:
                yield self._checkpoint()
                saved_at = time.monotonic()
        bar.close()

    def _checkpoint(self) -> bytes:
        state = {"net": self.net.state_dict(), "optimiser": self.optimiser.state_dict()}
        torch.save({**state, "step": self.step, "loss": self.mean_loss}, file := io.BytesIO())
        return file.getvalue()


def _average_gradients(net: nn.Module, workers: int) -> None:
    """In one message. A weight that no worker's batch reached keeps no gradient."""
    weights = [it for it in net.parameters() if it.requires_grad]
    gradients = [torch.zeros_like(it) if it.grad is None else it.grad for it in weights]
    reached = weights[0].new_tensor([it.grad is not None for it in weights])
    message = torch.cat([*(gradient.flatten() for gradient in gradients), reached]) / workers
    torch.distributed.all_reduce(message)
    *means, reached = torch.split(message, [*(it.numel() for it in weights), len(weights)])
    for weight, gradient, mean, used in zip(weights, gradients, means, reached, strict=True):
        weight.grad = gradient.copy_(mean.view(weight.shape)) if used else None


def _schedule(progress: float) -> float:
    return min(progress / WARM_UP_SHARE, 1.0) * (1 + math.cos(math.pi * progress)) / 2


def _has_fast_bfloat16(device: torch.device) -> bool:
    if device.type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    return device.type == "cpu" and bool(torch.cpu._is_avx512_bf16_supported())
