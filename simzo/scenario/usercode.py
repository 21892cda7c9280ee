"""Runs a user's Python file that a scenario names, and takes a function or a class from it."""

import linecache
import sys
import traceback
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import decode_source
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from simzo.errors import InputError, suggest
from simzo.readers.text import decode
from simzo.source import Source

NEEDS_PERMISSION = "this scenario runs Python code; if you trust it, pass --allow-code (allow_code=True)"

_MODULE = "simzo_user_code"


class _SourceLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        # Cached bytecode is trusted by its source's size and second, and would miss a quick edit.
        return self.source_to_code(self.get_data(self.path), self.path)


class _Neighbours:
    """Lets a user's file import the modules in its own folder, at any time, as a script could.

    It is the last of Python's finders, so those modules hide no installed package.
    """

    def __init__(self) -> None:
        self._folders: list[str] = []
        self._imported: set[str] = set()

    def serve(self, folder: str) -> None:
        """Look in this folder first, and forget the modules found so far, which may have been edited."""
        self._folders = [folder, *(other for other in self._folders if other != folder)]
        for name in [name for name in sys.modules if name.partition(".")[0] in self._imported]:
            del sys.modules[name]
        self._imported.clear()
        sys.path_importer_cache.pop(folder, None)
        if self not in sys.meta_path:
            sys.meta_path.append(self)

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if path:  # a submodule, which its own package finds
            return None
        spec = PathFinder.find_spec(name, self._folders)
        if spec is None:
            return None
        self._imported.add(name)
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = _SourceLoader(name, spec.loader.path)
        return spec


_NEIGHBOURS = _Neighbours()


def load_member(source: Source, member: str, place: str | None = None) -> Any:
    """The file is run afresh each time, so that no run sees what an earlier one left in its globals."""
    module = _run(source)
    if hasattr(module, member):
        return getattr(module, member)
    cause = f"'{source.name}' defines no '{member}'"
    defined = [name for name, thing in vars(module).items() if getattr(thing, "__module__", "") == _MODULE]
    if defined:
        cause += f"; {suggest(member, defined)}"
    raise InputError(cause, place)


def _run(source: Source) -> ModuleType:
    try:
        text = decode_source(source.data)
    except (SyntaxError, UnicodeDecodeError):
        text = decode(source).text
    # Tracebacks quote these lines, also on a worker that does not have the file.
    linecache.cache[source.name] = (len(text), None, text.splitlines(keepends=True), source.name)
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = source.name
    _NEIGHBOURS.serve(str(Path(source.name).parent))
    try:
        exec(compile(text, source.name, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise _explained(error, source.name) from None
    return module


def _explained(error: BaseException, file: str) -> InputError:
    """The error, at the last line of the user's own file that led to it."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    line = lines[-1] if lines else getattr(error, "lineno", None)
    place = f"line {line}" if line else None
    cause = error.msg if isinstance(error, SyntaxError) else error
    return InputError(f"{type(error).__name__}: {cause}", place, file)
