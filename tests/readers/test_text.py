import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simzo.errors import InputError
from simzo.quoting import short
from simzo.readers.text import decode
from simzo.source import Source


def decoded(data):
    return decode(Source("folder/notes.txt", data))


@given(
    st.lists(st.text(st.characters(categories=["L", "N", "P", "Zs"])), max_size=5),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.booleans(),
)
def test_unicode_comes_back_unchanged(lines, encoding, ending, packed):
    data = ending.join(["id", *lines]).encode(encoding)
    text = decoded(gzip.compress(data) if packed else data)
    assert (text.text, text.warnings) == ("\n".join(["id", *lines]), ())


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_needs_no_mark(encoding):
    assert decoded("Tür,1,2".encode(encoding)).text == "Tür,1,2"


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Größe in °C, 5 µm, Café", "cp1252"),
        ("Северная теплица", "cp1251"),
        ("北側の温室のセンサー", "cp932"),
        ("北侧温室传感器", "gbk"),
        ("북쪽 온실 센서", "cp949"),
    ],
)
def test_a_code_page_is_guessed_and_named(words, encoding):
    text = decoded(f"{words},1,2\n".encode(encoding))
    assert text.text == f"{words},1,2\n"
    assert text.warnings[0].startswith(
        f"notes.txt: not UTF-8, so it was read as the Windows code page {encoding}"
    )


def test_xml_may_declare_its_encoding():
    text = '<?xml version="1.0" encoding="ISO-8859-2"?><a>Łódź</a>'
    assert decoded(text.encode("iso-8859-2")).text == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as xlsx or CSV"),
        (bytes(range(256)), "binary data"),
        ("abc".encode("utf-16")[:-1], "cannot be read as utf-16"),
        (gzip.compress(b"abc", mtime=0)[:12], "damaged or cut short"),
    ],
)
def test_what_is_not_text(data, message):
    with pytest.raises(InputError, match=message):
        decoded(data)


def test_decompression_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr("simzo.readers.text.MAX_UNPACKED_BYTES", 2**20)
    assert len(decoded(gzip.compress(b"a" * 2**20)).text) == 2**20
    # The damaged end is never reached.
    with pytest.raises(InputError, match="limit of 1 MiB"):
        decoded(gzip.compress(b"a" * 2**22)[:-8])


def test_a_users_text_cannot_steer_the_terminal():
    assert short("a\x1b[2J\nb") == "a\\x1b[2J\\nb"
