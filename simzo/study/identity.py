"""A run's id: a digest of all that determines its result, and of nothing else."""

import hashlib
import json
import sys
from functools import cache
from importlib import metadata
from modulefinder import ModuleFinder
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from simzo.scenario.case import Case
from simzo.scenario.plugins import PartName
from simzo.simulation.result import RunResult
from simzo.source import Source

_PACKAGE = Path(__file__).parents[1]
_CODE_WITHOUT_EFFECT = {
    *("cli", "report", "planning", "study", "analysis", "scenarios"),
    *("api.py", "__init__.py", "__main__.py"),
}
_KEYS_WITHOUT_EFFECT = {"name", "description", "repeats", "baseline", "figure", "sweep", "option"}
# Here a key that is set differs from one left at its default: it overrules a file, or earns a warning.
_SECTIONS_THAT_MIND = ("network", "link", "node", "problem")
_LIBRARIES = ("numpy", "scipy", "networkx", "simpy")


@cache
def simulator_digest() -> str:
    """Of the version and the source that results depend on, so that editing a checkout counts too."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*"), key=Path.as_posix):
        name = path.relative_to(_PACKAGE)
        if path.suffix in (".py", ".toml") and name.parts[0] not in _CODE_WITHOUT_EFFECT:
            digest.update(name.as_posix().encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


class Identity:
    """Makes the ids of one case's runs, and says which of them a later study may reuse.

    What a Python function or class depends on cannot be seen from outside, so runs with one are never reused.
    """

    def __init__(self, case: Case) -> None:
        scenario = case.scenario
        graph = _graph_digest(case.graph)
        modules = _imported_beside(case.files.get("problem.factory"))
        is_known = case.factory is None and graph is not None and modules is not None
        contents = {file.name: file_digest(file) for file in case.files.values()}
        keys = _without_paths(scenario.model_dump(exclude=_KEYS_WITHOUT_EFFECT), contents)
        self._methods = [
            table | {"algorithm": _code_digest(method.algorithm), "compressor": _code_digest(method.codec)}
            for table, method in zip(keys.pop("method"), scenario.method, strict=True)
        ]
        self.reusable = [is_known and all((keys["algorithm"], keys["compressor"])) for keys in self._methods]
        given = [sorted(getattr(scenario, name).model_fields_set) for name in _SECTIONS_THAT_MIND]
        inputs = [keys, given, graph, modules, is_known, dict(case.ceilings), case.patience]
        inputs.append(scenario.data and file_digest(scenario.data))
        self._shared = _digest([simulator_digest(), _library_versions(), inputs])
        # What a run imports is checked against these, since a scan of the source cannot see every import.
        helpers = (modules, *(_imported_beside(name.source) for name in case.parts))
        self.modules = {digest for found in helpers for digest in (found or {}).values()}
        # Classes from Python may differ and have one name. A sweep refuses those, but options do not.
        option = []
        if any(name.is_given for name in case.parts):
            option.append(case.sweep.get("option"))
        self._names = [(method.algorithm.short, method.codec.short, *option) for method in scenario.method]

    def of(self, method: int, repeat: int) -> str:
        return _digest([self._shared, self._methods[method], self._names[method], repeat])


def id_with_result(run: str, result: RunResult) -> str:
    """For a run that is not reusable: it never replaces a stored run that came out differently."""
    return _digest([run, vars(result)])


@cache
def _library_versions() -> list[str]:
    return [metadata.version(name) for name in _LIBRARIES]


def file_digest(file: Source) -> str:
    return hashlib.sha256(file.data).hexdigest()


def _code_digest(name: PartName) -> Any:
    """What stands for the code of an algorithm or a codec in a run's id; None if it cannot be known."""
    if name.source is not None:
        modules = _imported_beside(name.source)
        return None if modules is None else [file_digest(name.source), modules]
    package = sys.modules.get(name.part.__module__.partition(".")[0])
    if name.is_given or package is None:
        return None
    return package.__name__ == "simzo" or _package_digest(package)


def _package_digest(package: ModuleType) -> Any:
    """Of an installed package's source, which can be edited without a change of version."""
    files = [path for folder in getattr(package, "__path__", ()) for path in Path(folder).rglob("*.py")]
    return [file_digest(Source.read(path)) for path in sorted(files) or [Path(package.__file__ or "")]]


def _imported_beside(objective: Source | None) -> dict[str, str] | None:
    """Digests of the modules that an objective imports from its own folder; None if one is unreadable."""
    if objective is None:
        return {}
    finder = ModuleFinder([str(Path(objective.name).parent)])
    try:
        finder.run_script(objective.name)
        paths = {name: vars(module)["__file__"] for name, module in finder.modules.items()}
        return {name: file_digest(Source.read(path)) for name, path in paths.items() if path}
    except Exception:
        return None


def _without_paths(value: Any, contents: dict[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _without_paths(item, contents) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_paths(item, contents) for item in value]
    if isinstance(value, str):
        path, _, member = value.rpartition(":")
        if contents.get(value):
            return contents[value]
        return [contents[path], member] if path in contents else value
    return value


def _graph_digest(graph: Any) -> str | None:
    """None if the graph holds objects whose content cannot be read."""
    if graph is None:
        return ""
    try:
        parts = [graph.graph, list(graph.nodes(data=True)), list(graph.edges(data=True))]
        return _digest([graph.is_directed(), graph.is_multigraph(), *parts])
    except (TypeError, ValueError):
        return None


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=_plain).encode()).hexdigest()[:16]


def _plain(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError
