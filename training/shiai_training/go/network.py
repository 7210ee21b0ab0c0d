"""A small residual net for every board size, with KataGo's inputs and outputs."""

from pathlib import Path

import onnx
import torch
from google.protobuf.message import DecodeError  # type: ignore[import-untyped, unused-ignore]
from torch import Tensor, nn
from torch.nn.functional import relu, softplus

from ..run import TrainingError

PLANES = 22
GLOBALS = 19
KOMI = 5  # its place among the global inputs
POINTS = 20.0  # the unit of komi and of the score outputs
HEAD = 32


def pool(x: Tensor, side: Tensor) -> Tensor:
    """Each channel's mean, its mean weighted by the board's size, and its maximum."""
    mean = x.mean((2, 3))
    return torch.cat([mean, mean * (side - 14) / 10, x.amax((2, 3))], 1)


class Block(nn.Module):
    """It has no normalisation, whose statistics would differ from one board size to the next."""

    def __init__(self, channels: int, sees_whole_board: bool) -> None:
        super().__init__()
        self.first = nn.Conv2d(channels, channels, 3, padding=1)
        self.second = nn.Conv2d(channels, channels, 3, padding=1)
        self.overview = nn.Linear(3 * channels, channels) if sees_whole_board else None
        nn.init.kaiming_normal_(self.first.weight)
        # A new block changes nothing, so one can be added to a trained net.
        for parameter in self.second.parameters():
            nn.init.zeros_(parameter)

    def forward(self, x: Tensor, side: Tensor) -> Tensor:
        y = self.first(x)
        if self.overview is not None:
            y = y + self.overview(pool(x, side))[:, :, None, None]
        return relu(x + self.second(relu(y)))


class GoNet(nn.Module):
    def __init__(self, blocks: int, channels: int) -> None:
        super().__init__()
        self.stem = nn.Conv2d(PLANES, channels, 3, padding=1)
        self.setting = nn.Linear(GLOBALS, channels)
        self.blocks = nn.ModuleList()
        self.deepen(blocks)
        self.head = nn.Conv2d(channels, HEAD, 1)
        self.policy_and_ownership = nn.Conv2d(HEAD, 2, 1)
        self.summary = nn.Linear(3 * HEAD + GLOBALS + 1, 2 * HEAD)
        self.scalars = nn.Linear(2 * HEAD, 7)
        # A global input that training never sets then has no effect in play.
        nn.init.zeros_(self.setting.weight)
        nn.init.zeros_(self.summary.weight[:, 3 * HEAD :])

    @classmethod
    def from_onnx(cls, path: Path, least_blocks: int = 0) -> "GoNet":
        """The net that was exported to `path`, with blocks added if it has too few."""
        try:
            stored = {
                tensor.name.removeprefix("net."): torch.tensor(onnx.numpy_helper.to_array(tensor))
                for tensor in onnx.load_model_from_string(path.read_bytes()).graph.initializer
                if tensor.name.startswith("net.")
            }
            blocks = sum(name.endswith(".first.weight") for name in stored)
            net = cls(blocks, len(stored["stem.weight"]))
            # The exporter drops a bias that is all zeros.
            fresh = {name: value for name, value in net.state_dict().items() if "bias" in name}
            fresh = {name: torch.zeros_like(value) for name, value in fresh.items()}
            net.load_state_dict(net.state_dict() | fresh | stored)
        except (DecodeError, KeyError, RuntimeError) as error:
            raise TrainingError(f"{path} is not a net from `shiai-train go main`") from error
        net.deepen(least_blocks)
        return net

    def deepen(self, least_blocks: int) -> None:
        """Adds the blocks that are missing, which leaves every output as it was."""
        for index in range(len(self.blocks), least_blocks):
            self.blocks.append(Block(self.stem.out_channels, index % 3 == 2))

    def describe(self) -> str:
        weights = sum(parameter.numel() for parameter in self.parameters())
        shape = f"{len(self.blocks)} residual blocks of {self.stem.out_channels} channels"
        return f"{shape}, {weights:,} weights"

    def forward(self, planes: Tensor, setting: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        side = planes[:, :1].sum((2, 3)).sqrt()
        x = relu(self.stem(planes) + self.setting(setting)[:, :, None, None])
        for block in self.blocks:
            x = block(x, side)
        x = relu(self.head(x))
        with torch.autocast(x.device.type, enabled=False):
            return self._outputs(x.to(planes.dtype), setting, side)

    def _outputs(
        self, x: Tensor, setting: Tensor, side: Tensor
    ) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        maps = self.policy_and_ownership(x)
        policy, ownership = maps[:, :1], maps[:, 1:]
        # Counting the ownership map gives the score on any board, which a small net could not
        # learn from pooled channels. The head only corrects it, and says how sure it is.
        count = ownership.tanh().sum((2, 3)) / POINTS + setting[:, KOMI : KOMI + 1]
        summary = relu(self.summary(torch.cat([pool(x, side), setting, count.tanh()], 1)))
        scalars = self.scalars(summary)
        passing, void, deviation, lead, score, certainty, odds = (
            scalars[:, index : index + 1] for index in range(7)
        )
        lead = count + lead / 4
        odds = odds + 3 * (lead * softplus(certainty) * 12 / side).tanh()
        return (
            torch.cat([policy.flatten(2), passing[:, None]], 2),
            torch.cat([odds, -odds, void - 6], 1),
            torch.cat([lead + score / 4, deviation, lead], 1),
            ownership,
        )
