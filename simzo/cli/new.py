"""The command `simzo new`, which copies a bundled scenario for the user to edit."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from simzo.cli.output import say
from simzo.errors import InputError, as_spelt, suggest


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write, such as site.toml.")],
    source: Annotated[
        str, typer.Option("--from", metavar="NAME", help="The bundled scenario to start from.")
    ] = "lifetime",
) -> None:
    """Write a commented scenario to start from."""
    from simzo.scenario.load import bundled
    from simzo.study.files import require_folder, write_atomically

    known = bundled()
    if (source := as_spelt(source, known)) not in known:
        raise InputError(f"no bundled scenario is named '{source}'; {suggest(source, known)}", "--from")
    if os.path.lexists(file):
        raise InputError("this already exists and will not be overwritten", file=str(file))
    require_folder(file.parent)
    write_atomically(file, known[source].read_bytes())
    say(f"Wrote {file}. Edit it, then: {shlex.join(['simzo', 'run', str(file)])}")
