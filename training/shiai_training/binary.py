"""Runs the `shiai` binary, here or on a worker that has only what it is sent."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

# The value of a bot's option, as in `best:model=net.onnx,think=1`.
OPTION_VALUE = re.compile(r"(?<==)[^,=]+")


class TrainingError(Exception):
    """A failure that its message explains, so it needs no traceback."""


def words_of(args: Iterable[object]) -> list[str]:
    return [str(arg.resolve() if isinstance(arg, Path) else arg) for arg in args]


def execute(binary: Path, words: Sequence[str], folder: Path) -> str:
    """Runs the binary in `folder` and returns its standard output."""
    # With this Python on its PATH, the binary finds our ONNX Runtime.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    done = subprocess.run(
        [binary, *words],
        cwd=folder,
        env={**os.environ, "PATH": path},
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode != 0:
        raise TrainingError(f"shiai {' '.join(words)} failed: {done.stderr.strip()}")
    return done.stdout


@dataclass
class Portable:
    """Arguments that name files only by relative paths, and the files that they name."""

    words: list[str] = field(default_factory=list)
    files: dict[str, Path] = field(default_factory=dict)

    @classmethod
    def of(cls, args: Iterable[object], work: Path) -> "Portable":
        portable, work = cls(), work.resolve()

        def option(value: re.Match[str]) -> str:
            path = work / value[0]
            return portable._take(path, work) if os.path.isfile(path) else value[0]

        for arg in args:
            if isinstance(arg, Path):
                portable.words.append(portable._take(arg.resolve(), work))
            elif os.path.isfile(work / str(arg)):
                portable.words.append(portable._take(work / str(arg), work))
            else:
                portable.words.append(OPTION_VALUE.sub(option, str(arg)))
        return portable

    def _take(self, path: Path, work: Path) -> str:
        path = Path(os.path.normpath(path))
        inside = path.is_relative_to(work)
        name = path.relative_to(work) if inside else Path(f"given-{len(self.files)}", path.name)
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if not file.is_dir():
                self.files[(name / file.relative_to(path)).as_posix()] = file
        return name.as_posix()


@dataclass(frozen=True)
class Outcome:
    stdout: str
    product: bytes
    cpu_seconds: float


def execute_afresh(
    binary: bytes, words: Sequence[str], files: Mapping[str, bytes], product: str
) -> Outcome:
    """Runs the binary in a new folder that holds only `files`, and reads the file `product`."""
    before = sum(os.times()[:4])
    with tempfile.TemporaryDirectory(prefix="shiai-") as temporary:
        program, folder = Path(temporary, "shiai.exe"), Path(temporary, "work")
        program.write_bytes(binary)
        program.chmod(0o700)
        folder.mkdir()
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        stdout = execute(program, words, folder)
        return Outcome(stdout, (folder / product).read_bytes(), sum(os.times()[:4]) - before)
