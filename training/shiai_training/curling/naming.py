"""A run can make nets of other kinds than the one that it is named after."""

from pathlib import Path

import onnx

from ..run import replacing


def rename(path: Path, net: str) -> None:
    """Sets which net an exported file says that it is."""
    model = onnx.load(path)
    next(entry for entry in model.metadata_props if entry.key == "shiai.net").value = net
    with replacing(path) as partial:
        onnx.save(model, partial)
