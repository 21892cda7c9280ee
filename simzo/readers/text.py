"""Turns a file's bytes into text, whatever its compression, encoding and line ends.

Every reader also takes from here what it needs for its messages: `InputFile`, `some` and `short`.
"""

import codecs
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module
from io import BytesIO
from itertools import islice
from pathlib import PureWindowsPath
from typing import Any

from simzo.errors import InputError
from simzo.quoting import some
from simzo.source import Source
from simzo.warning import CodedWarning

MAX_UNPACKED_BYTES = 256 * 2**20
MAX_LINES = 10_000_000

_PACKERS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9]1AY&SY", "lzma": rb"\xfd7zXZ\x00"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(
    rb"""\s*<\?xml[^>]{0,100}encoding=["']((?:iso|windows|cp|gb|shift|euc|big|koi)[\w-]*)""", re.I
)
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19]")
# What the "surrogateescape" handler makes of the bytes that are not UTF-8, and what they are in cp1252.
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}


@dataclass(frozen=True)
class Text:
    """A file's decoded text, with a warning if its encoding had to be guessed."""

    text: str  # with no byte-order mark, and "\n" at the ends of lines
    warnings: tuple[CodedWarning, ...] = ()


@dataclass(eq=False)
class InputFile:
    """A user's file while it is being read: its path, and the warnings about it so far.

    A reader reports each guess and each omission with `warn` or `warn_of`, and raises what `error` returns.
    All three name the file, so the reader's own sentence does not.
    """

    path: str
    warnings: list[CodedWarning] = field(default_factory=list, kw_only=True)

    def warn(self, code: str, template: str, /, **fields: Any) -> None:
        """Adds a warning. It leaves out the file's folder, which a report's reader has no use for."""
        name = PureWindowsPath(self.path).name
        self.warnings.append(CodedWarning(code, "{file}: " + template, file=name, **fields))

    def warn_of(self, code: str, items: Sequence[object], template: str, most: int = 8) -> None:
        """Warns if there are any `items`. The field `count` counts them, and `names` lists up to `most`."""
        if items:
            self.warn(code, template, count=len(items), names=some(items, most))

    def warn_of_incomplete(self, lines: Sequence[int]) -> None:
        """Warns that the rows on these lines, if there are any, lack a value and were left out."""
        self.warn_of("missing-values", lines, "left out {count:#row} with missing values (line {names}).", 5)

    def error(self, cause: str, place: str | None = None) -> InputError:
        return InputError(cause, place, self.path)


def unpack(source: Source) -> Source:
    """The file's content, decompressed if it is gzip, bzip2 or xz."""
    packer = next((name for name, magic in _PACKERS.items() if re.match(magic, source.data)), None)
    if packer is None:
        return source
    module = import_module(packer)
    try:
        with module.open(BytesIO(source.data)) as file:
            data = file.read(MAX_UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error, getattr(module, "LZMAError", OSError)) as error:
        raise InputError(f"the compressed file is damaged or cut short: {error}", file=source.name) from None
    check_unpacked_size(len(data), source.name)
    return Source(source.name, data)


def check_unpacked_size(size: int, file: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"decompresses to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB", file=file)


def decode(source: Source) -> Text:
    """The text of a file. An encoding that had to be guessed is named in a warning."""
    file = InputFile(source.name)
    data = unpack(source).data
    encoding = _marked_encoding(data)
    guess = None
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise file.error(f"cannot be read as {encoding} text: {error}") from None
        _refuse_binary(data[:4096].decode("latin-1"), source.name)
        text, guess = _guess(data)
    _refuse_binary(text[:4096], source.name)
    # Files that were joined have a mark inside, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if text.count("\n") > MAX_LINES:
        raise file.error(f"has more than the limit of {MAX_LINES:,} lines")
    if guess:
        template = "not UTF-8, so it was read as {encoding}. Save it as UTF-8 if any names look wrong."
        file.warn("encoding-guessed", template, encoding=guess)
    return Text(text, tuple(file.warnings))


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16 with no mark, every other byte of digits and Latin letters is zero.
    even, odd = data[:2048:2], data[1:2048:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.3 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    declared = _DECLARED.match(data[:200])
    return declared[1].decode() if declared else None


def _refuse_binary(start: str, file: str) -> None:
    if start.startswith("PK\x03\x04"):
        raise InputError("is a zip archive or a workbook, where text is expected", file=file)
    if start.startswith("\xd0\xcf\x11\xe0"):
        raise InputError("is an old or a password-protected workbook; save it as xlsx or CSV", file=file)
    if len(_CONTROLS.findall(start)) > 1 + len(start) / 50:
        raise InputError("is not a text file: it holds binary data", file=file)


def _guess(data: bytes) -> tuple[str, str]:
    mixed = data.decode("utf-8", "surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", mixed[:1_000_000]))
    if len(re.findall("[\x80-\ud7ff\ufeff]", mixed[:1_000_000])) >= 2 * stray:
        return mixed.translate(_STRAY), "UTF-8 with some Windows-1252 letters"
    # Western text has its accents singly or in pairs among plain letters, too few for statistics to judge.
    runs = [run[0] for run in islice(re.finditer(rb"[\x80-\xff]+", data), 500)]
    encoding = "cp1252"
    if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 3:
        from charset_normalizer import from_bytes

        words = islice(re.finditer(rb"[\x80-\xff][\x40-\xff ]{0,200}", data), 500)
        pages = _likely_code_pages(runs)
        ranked = from_bytes(b" ".join(word[0] for word in words), threshold=1, cp_isolation=pages)
        encoding = next((match.encoding for match in ranked), pages[0])
    return data.decode(encoding, "replace"), f"the Windows code page {encoding}"


def _likely_code_pages(runs: list[bytes]) -> list[str]:
    """Narrows the choice by where each script's letters lie, as a few names are too few for statistics."""
    letters = b"".join(runs)
    if all(len(run) % 2 == 0 for run in runs) and min(letters) > 0xA0 and max(letters[::2]) < 0xE0:
        # Hangul ends at row C8, and a third of the common Chinese characters come after it.
        return ["gbk"] if max(letters[::2]) > 0xC8 else ["cp949", "gbk"]
    if sum(letter >= 0xC0 for letter in letters) > 0.85 * len(letters):
        return ["cp1251", "cp1253", "cp1255", "cp1256"]
    return ["cp1252", "cp932", "gbk", "cp949", "cp950", "cp874"]
