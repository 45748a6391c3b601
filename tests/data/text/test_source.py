import bz2
import gzip
import io
import lzma
import os
import random
import sys
import tarfile
import zipfile

import pytest
import zstandard

import kcover
from kcover.data.request import Request
from kcover.data.text import source as source_module
from kcover.data.text.source import open_source
from kcover.errors import InputError

TEXT = "".join(f"café{i} Zoë{i * i}\n" for i in range(300))


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(**files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(f"folder/{name}")
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "gzip members": lambda data: gzip.compress(data[:101]) + gzip.compress(data[101:]),
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstandard.ZstdCompressor(write_checksum=True).compress,
    "zstd frames": lambda data: zstandard.compress(data[:101]) + zstandard.compress(data[101:]),
    "zip": lambda data: zipped(README=b"about", graph=data),
    "tar.bz2": lambda data: bz2.compress(tarred(**{"meta.g": b"about", "out.g": data, "README.g": b"about"})),
    "gzip in zip": lambda data: zipped(graph=gzip.compress(data)),
}


@pytest.fixture
def text_of(tmp_path):
    def text_of(content, encoding=None):
        (tmp_path / "data").write_bytes(content)
        with open_source(tmp_path / "data", Request(encoding=encoding)) as source:
            head = source.head()
            whole = source.read()
        assert whole.startswith(head)
        return whole.decode()

    return text_of


@pytest.fixture(params=[7, 1 << 20])
def any_piece_size(request, monkeypatch):
    monkeypatch.setattr(source_module, "PIECE_BYTES", request.param)


@pytest.mark.parametrize("packer", PACKERS)
def test_packing_is_recognised_by_content(text_of, packer, any_piece_size):
    assert text_of(PACKERS[packer](TEXT.encode())) == TEXT


@pytest.mark.parametrize("packer", PACKERS)
def test_truncated_archives_are_refused(text_of, packer):
    packed = PACKERS[packer](TEXT.encode())
    for size in (len(packed) // 2, len(packed) - 3):
        with pytest.raises(InputError, match="truncated or damaged"):
            text_of(packed[:size])


@pytest.mark.parametrize(
    "packer", [name for name in PACKERS if name != "zstd frames"]
)  # those have no checksum
def test_a_changed_byte_never_gives_other_text(text_of, packer):
    rng, packed, refused = random.Random(1), PACKERS[packer](TEXT.encode()), 0
    for _ in range(60):
        damaged = bytearray(packed)
        damaged[rng.choice([rng.randrange(10, len(packed)), -rng.randint(1, 100)])] ^= 1 << rng.randrange(8)
        try:
            assert text_of(damaged) == TEXT
        except InputError:
            refused += 1
    assert refused > 10


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_must_hold_one_data_file(text_of, pack):
    with pytest.raises(InputError, match="several files"):
        text_of(pack(a=b"1 2\n", b=b"2 3\n"))
    with pytest.raises(InputError, match="no data file"):
        text_of(pack(README=b"about\n"))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_encodings_and_line_endings(text_of, encoding, ending, any_piece_size):
    assert text_of(TEXT.replace("\n", ending).encode(encoding)) == TEXT


def test_a_code_page_is_never_guessed(tmp_path, text_of):
    (tmp_path / "western").write_bytes("Zoë café\n".encode("cp1252"))
    with pytest.raises(InputError, match="--encoding cp1252"):
        kcover.read(tmp_path / "western")
    assert text_of("# café\n1 2\n".encode("cp1252")).endswith("\n1 2\n")
    cyrillic = "a b\nМосква Киев\n"  # noqa: RUF001
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        text_of(cyrillic.encode("cp1251"))
    assert text_of(cyrillic.encode("cp1251"), "cp1251") == cyrillic
    for wrong in ("utf-8", "hex", "klingon"):
        with pytest.raises(InputError, match="encoding"):
            text_of(cyrillic.encode("cp1251"), wrong)


def test_what_is_not_text_is_refused(tmp_path, text_of, monkeypatch):
    with pytest.raises(InputError, match="not text"):
        text_of(b"PAR1\x15\0\x15")
    for path in (tmp_path, tmp_path / "absent"):
        with pytest.raises(InputError, match="cannot read"):
            kcover.read(path)
    monkeypatch.setattr(source_module, "MAX_LINE_BYTES", 1000)
    monkeypatch.setattr(source_module, "PIECE_BYTES", 100)
    with pytest.raises(InputError, match="line 2: longer than the limit"):
        text_of(b"1 2\n" + b"3" * 2000)


def test_a_pipe_delivers_lines_as_they_arrive(monkeypatch):
    reading, writing = os.pipe()
    with open(reading) as pipe:  # noqa: PTH123
        monkeypatch.setattr(sys, "stdin", pipe)
        os.write(writing, b"1 2\n3")
        with open_source("-", Request()) as source:
            chunks = source.chunks()
            assert next(chunks) == (1, b"1 2\n")
            os.write(writing, b" 4")
            os.close(writing)
            assert list(chunks) == [(2, b"3 4\n")]
