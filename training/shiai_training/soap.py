"""One-sided SOAP (Vyas et al., 2024): Adam in the eigenbasis of each layer's inputs.

PyTorch does not have it. On targets with little noise it needs far fewer steps than Adam.
"""

from collections.abc import Iterable
from typing import Any

import torch

MOMENTUM, VARIANCE_MEMORY, COVARIANCE_MEMORY = 0.9, 0.99, 0.97
# In steps. Both are dear, and change slowly.
COVARIANCE_PERIOD, BASIS_PERIOD = 4, 40


class Soap(torch.optim.Optimizer):
    """`transposed` is for matrices that have a row for each input, unlike `nn.Linear`'s."""

    def __init__(
        self, weights: Iterable[torch.Tensor], rate: float, decay: float, transposed: bool = False
    ) -> None:
        super().__init__(weights, {"lr": rate, "weight_decay": decay, "transposed": transposed})

    def step(self, closure: Any = None) -> Any:
        with torch.no_grad():
            for group in self.param_groups:
                for weight in group["params"]:
                    if group.get("transposed"):
                        direction = _direction(weight.grad.t(), self.state[weight]).t()
                    else:
                        direction = _direction(weight.grad, self.state[weight])
                    weight.mul_(1 - group["lr"] * group["weight_decay"])
                    weight.sub_(direction, alpha=group["lr"])


def _direction(gradient: torch.Tensor, state: dict[str, Any]) -> torch.Tensor:
    if not state:
        state.update(count=0, mean=torch.zeros_like(gradient), variance=torch.zeros_like(gradient))
    is_matrix = gradient.dim() == 2
    if is_matrix:
        if state["count"] % COVARIANCE_PERIOD == 0:
            _follow_basis(gradient.T @ gradient, state)
        gradient = gradient @ state["basis"]
    state["count"] += 1
    state["mean"].lerp_(gradient, 1 - MOMENTUM)
    state["variance"].lerp_(gradient.square(), max(1 - VARIANCE_MEMORY, 1 / state["count"]))
    direction: torch.Tensor = (state["variance"] + 1e-16).rsqrt_().mul_(state["mean"])
    return direction @ state["basis"].T if is_matrix else direction


def _follow_basis(product: torch.Tensor, state: dict[str, Any]) -> None:
    """Keeps the eigenvectors of the gradients' covariance, largest first."""
    covariance = state.setdefault("covariance", product).lerp_(product, 1 - COVARIANCE_MEMORY)
    if "basis" not in state:
        state["basis"] = torch.linalg.eigh(covariance.cpu().double())[1].flip(1).to(product)
    elif state["count"] % BASIS_PERIOD == 0 or state["count"] < BASIS_PERIOD:
        # One step of the power method, so that each vector stays near the variance kept for it.
        old, stretched = state["basis"], covariance @ state["basis"]
        order = (old * stretched).sum(0).argsort(descending=True)
        floor = 1e-7 * covariance.trace() + 1e-20
        state["basis"] = torch.linalg.qr((stretched / floor + old)[:, order])[0]
        state["variance"] = state["variance"].index_select(1, order)
        state["mean"] = state["mean"] @ (old.T @ state["basis"])
