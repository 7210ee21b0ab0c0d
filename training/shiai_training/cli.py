"""`shiai-train GAME NET`: makes one net from nothing."""

import argparse
import importlib.util
import os
import pkgutil
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import torch

from .run import Run, TrainingError

if TYPE_CHECKING:
    from .cluster import Cluster

Recipe = Callable[[Run], None]


def main() -> None:
    parser = _parser()
    args = parser.parse_args()
    recipes: dict[str, Recipe] = importlib.import_module(f".{args.game}", __package__).RECIPES
    if args.net not in recipes:
        parser.error(f"{args.game} has no net {args.net!r}; it has {', '.join(recipes)}")
    if args.threads < 1 or args.seed < 0 or args.fit_workers < 0:
        parser.error("--threads must be at least 1, and --seed and --fit-workers at least 0")
    torch.set_num_threads(args.threads)
    try:
        run = Run(
            game=args.game,
            net=args.net,
            preset=args.preset,
            seed=args.seed,
            threads=args.threads,
            work=args.work or Path("runs") / f"{args.game}-{args.net}-{args.preset}-{args.seed}",
            binary=_find_binary(args.shiai),
            device=_device(args.device),
            data=args.data,
        )
        if args.ray:
            run.cluster = _join(args.ray, run.binary, args.fit_workers)
        recipes[args.net](run)
    except (TrainingError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("interrupted; the same command resumes")


def _parser() -> argparse.ArgumentParser:
    folders = pkgutil.iter_modules([str(Path(__file__).parent)])
    parser = argparse.ArgumentParser(
        prog="shiai-train",
        description="Generate data, fit a net, export and check it, play it, and write its card.",
        epilog="example: shiai-train curling qnet --preset smoke",
    )
    add = parser.add_argument
    add("game", choices=[folder.name for folder in folders if folder.ispkg])
    add("net")
    add("--preset", choices=["smoke", "shipped", "paper"], default="shipped")
    add("--seed", type=int, default=1)
    add("--threads", type=int, default=os.cpu_count() or 1, help="default: all cores")
    add("--device", help="PyTorch device; default: a GPU if there is one")
    add("--work", type=Path, help="working folder; a run resumes from it (default: under runs/)")
    add("--data", type=Path, help="outside data, for a net that needs some")
    add("--shiai", help="the binary (default: SHIAI_BIN, target/release/shiai, or PATH)")
    add("--ray", metavar="ADDRESS", help="work on the Ray cluster at HOST:PORT, or auto")
    add("--fit-workers", type=int, default=1, metavar="N", help="with --ray; 0 fits here")
    return parser


def _join(address: str, binary: Path, fit_workers: int) -> "Cluster":
    if importlib.util.find_spec("ray") is None:
        raise TrainingError("--ray needs Ray: pip install './training[ray]'")
    from .cluster import Cluster

    return Cluster(address, binary, fit_workers)


def _find_binary(given: str | None) -> Path:
    named = given or os.environ.get("SHIAI_BIN")
    for candidate in [named] if named else [os.path.join("target", "release", "shiai"), "shiai"]:
        if found := shutil.which(candidate):
            return Path(found).resolve()
    raise TrainingError(f"cannot find {named or 'shiai'}; run `cargo build --release`")


def _device(name: str | None) -> torch.device:
    if name is None:
        return torch.accelerator.current_accelerator(check_available=True) or torch.device("cpu")
    try:
        return torch.empty(0, device=name).device
    except (RuntimeError, AssertionError) as error:
        raise TrainingError(f"device {name} is not available: {error}") from error
