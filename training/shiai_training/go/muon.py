"""Muon (Jordan et al., 2024) for the trunk's convolutions, and AdamW for the rest.

PyTorch's own Muon takes only matrices, and orthogonalises them one at a time.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from .network import GoNet

MOMENTUM = 0.95
WEIGHT_DECAY = 0.05
# The size of an AdamW update, so that both can share a learning rate.
UPDATE_RMS = 0.2


class Muon(torch.optim.AdamW):
    def __init__(self, net: GoNet) -> None:
        super().__init__(net.parameters(), betas=(0.9, 0.98), weight_decay=0.01, fused=True)
        self.kernels = [weight for weight in net.blocks.parameters() if weight.dim() == 4]

    @torch.no_grad()
    def step(self, closure: Callable[[], float] | None = None) -> Any:
        directions = []
        for kernel in self.kernels:
            # AdamW leaves a weight with no gradient alone.
            gradient, kernel.grad = kernel.grad, None
            assert gradient is not None
            # Loading a checkpoint into AdamW needs a `step` in every state.
            fresh = {"step": torch.zeros(()), "momentum": torch.zeros_like(kernel)}
            state = self.state[kernel] = self.state[kernel] or fresh
            state["momentum"].lerp_(gradient, 1 - MOMENTUM)
            directions.append(gradient.lerp(state["momentum"], MOMENTUM).flatten(1))
        updates = _orthogonalised(torch.stack(directions))
        rate = self.param_groups[0]["lr"]
        for kernel, update in zip(self.kernels, updates, strict=True):
            kernel.mul_(1 - rate * WEIGHT_DECAY)
            kernel.sub_(update.view(kernel.shape), alpha=rate * UPDATE_RMS * update.shape[1] ** 0.5)
        return super().step(closure)


def _orthogonalised(matrices: Tensor) -> Tensor:
    """Five Newton-Schulz steps, which bring each wide matrix's singular values near 1."""
    x = torch.nn.functional.normalize(matrices, dim=(1, 2))
    for _ in range(5):
        gram = x @ x.mT
        x = 3.4445 * x + (2.0315 * gram @ gram - 4.775 * gram) @ x
    return x
