"""λ-returns over episodes that lie end to end in one table of steps."""

import torch


def returns(
    values: torch.Tensor,
    steps: torch.Tensor,
    rewards: torch.Tensor,
    trace: float,
    lost: torch.Tensor | None = None,
    safe: torch.Tensor | None = None,
) -> torch.Tensor:
    """The target of each step. `steps` and `rewards` are by episode, and `trace` is λ.

    Where a step's risk of ending the episode is known, the steps before it are charged that risk in
    place of its luck: it is worth `lost` plus `safe` times what follows.
    """
    last = steps.cumsum(0) - 1
    targets = torch.empty_like(values)
    targets[last] = rewards
    for back in range(1, int(steps.max())):
        later = last[steps > back] - back + 1
        worth = torch.lerp(values[later], targets[later], trace)
        if lost is not None and safe is not None:
            worth = lost[later] + safe[later] * worth
        targets[later - 1] = worth
    return targets
