"""Writes one run's IEEE 802.15.4 frames to a pcap file, which Wireshark can open."""

import os
from collections.abc import Sequence
from pathlib import Path

from simzo.errors import InputError
from simzo.links.radio.phy.wpan import Wpan
from simzo.links.registry import LINK_MODELS
from simzo.simulation.run import simulate
from simzo.study.files import replacing, require_folder
from simzo.study.task import Task

_MODELS = [
    name for name, model in LINK_MODELS.items() if issubclass(getattr(model, "physical_layer", object), Wpan)
]
# How a pcap file starts, with stamps in micro- or nanoseconds, in either byte order.
_MAGIC = [number.to_bytes(4, order) for number in (0xA1B2C3D4, 0xA1B23C4D) for order in ("big", "little")]


def run_to_capture(tasks: Sequence[Task], path: Path) -> Task:
    """The first run that sends such frames. Raises InputError if there is none, or `path` is in use."""
    _require_free(path)
    for task in tasks:
        scenario = task.case.scenario
        if scenario.link.model in _MODELS and scenario.method[task.method].algorithm.part.communicates:
            return task
    raise InputError(
        f"no run sends IEEE 802.15.4 frames; set link.model to one of {', '.join(_MODELS)}", "--pcap"
    )


def write_capture(task: Task, path: Path) -> None:
    """Simulates the run again: it is deterministic, so the frames are those behind the stored figures."""
    _require_free(path)
    with replacing(path) as file:
        simulate(task.case, task.method, task.repeat, capture=file)


def _require_free(path: Path) -> None:
    require_folder(path.parent)
    if os.path.lexists(path) and not _is_capture(path):
        raise InputError(f"'{path}' exists and is not a capture, so it will not be overwritten", "--pcap")


def _is_capture(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) in (b"", *_MAGIC)
