"""The one place where bytes become text: decompression, encodings, line ends and the limits on size."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any, TypeAlias

from .._base.errors import InputError
from .._base.spelling import option

Path: TypeAlias = "str | os.PathLike[str]"
File: TypeAlias = "Path | IO[Any]"
Warn: TypeAlias = Callable[[str], object]

ONLY_QUERY = "query"  # its name, in a file that gives none
MAX_BYTES = 512 * 2**20  # as stored, and again after decompression
MAX_LINES = 50_000_000
_CHUNK = 2**16
_PATHS = (str, bytes, os.PathLike)

_XML_STARTS = (b"<?xml", b"<!--", b"<!DOCTYPE", b"<opsa-mef", b"<open-psa")
_AROUND_ASCII = b"\0\t\n\r \xbb\xbf\xef\xfe\xff"  # blanks, byte-order marks, and the zeros of wide encodings
_GZIP, _XZ = b"\x1f\x8b", b"\xfd7zXZ\x00"
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook other than .xlsx; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save the sheet as CSV or .xlsx",
    b"BZh91AY": "compressed with bzip2; unpack it, or use gzip or xz",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it, or use gzip or xz",
}
_ANY_NOT_TEXT = tuple(_NOT_TEXT)


@dataclass(frozen=True)
class Loaded:
    """A file's bytes, unpacked. It serves wherever a file does, so a stream can be looked at and then handed on."""

    name: str
    data: bytes
    encoding: str | None  # of `data`, if the file was open as text
    by_path: bool


def ignore(message: str) -> None:
    """A `Warn` for callers that need not know."""


def error_at(name: str, line: int, cause: object) -> InputError:
    return InputError(f"{name}, line {line}: {cause}")


def line_of(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def quote(value: object) -> str:
    """`value` for a message, which stays short whatever the file holds."""
    shown = repr(value)
    return shown if len(shown) <= 80 else f"{shown[:77]}..."


def is_standard_input(source: object) -> bool:
    return isinstance(source, str) and source == "-"


def is_open(source: object) -> bool:
    """A data frame would offer its column "read" as an attribute."""
    return not hasattr(type(source), "columns") and callable(getattr(source, "read", None))


def is_path(source: object) -> bool:
    return isinstance(source, _PATHS) and not is_standard_input(source)


def is_file(source: object) -> bool:
    return isinstance(source, (*_PATHS, Loaded)) or is_open(source)


def is_xml(source: object) -> bool:
    """Whether a loaded file starts as XML does, whatever its encoding."""
    return isinstance(source, Loaded) and source.data[:4096].translate(None, _AROUND_ASCII).startswith(_XML_STARTS)


def display_name(path: Any) -> str:
    """What messages call the file."""
    if isinstance(path, Loaded):
        return path.name
    if not isinstance(path, _PATHS) and is_open(path):
        name = getattr(path, "name", None)
        return name if name and isinstance(name, str) else "the open file"
    try:
        return "standard input" if is_standard_input(path) else os.fsdecode(path)
    except TypeError:
        raise InputError(f"expected the path of a file, not {quote(path)}") from None


def read_text(path: File | Loaded, *, encoding: str | None = None) -> str:
    """The text of a plain, gzip or xz file, or of standard input for "-". All its lines end in a bare line feed."""
    name = display_name(path)
    data, own_encoding = read_bytes(path, name)
    return text_of(data, name, own_encoding or encoding)


def load(path: File) -> Loaded:
    name = display_name(path)
    return Loaded(name, *read_bytes(path, name), is_path(path))


def read_bytes(path: File | Loaded, name: str) -> tuple[bytes, str | None]:
    """What the file holds, unpacked; and its encoding, if it was open as text."""
    if isinstance(path, Loaded):
        return path.data, path.encoding
    data, encoding = _read_bytes(path, name)
    return _decompress(data, name) if data.startswith((_GZIP, _XZ)) else data, encoding


def text_of(data: bytes, name: str, encoding: str | None) -> str:
    if data.startswith(_ANY_NOT_TEXT):
        raise InputError(f"{name} is {next(kind for magic, kind in _NOT_TEXT.items() if data.startswith(magic))}")
    text = _decode(data, name, encoding)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        cause = f"a zero byte; the file is damaged, is not text, or needs {option('encoding', 'utf-16')}"
        raise error_at(name, line_of(text, text.index("\0")), cause)
    if len(text) > MAX_LINES and text.count("\n") > MAX_LINES:
        raise InputError(f"{name} has more than {MAX_LINES:,} lines, which is the limit")
    if "\ufeff" in text:  # files that were joined have a mark each
        text = text.lstrip("\ufeff").replace("\n\ufeff", "\n")
    return text.removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z


def _read_bytes(path: Any, name: str) -> tuple[bytes, str | None]:
    try:
        if is_standard_input(path):
            if sys.stdin is None:
                raise OSError("it is closed")
            path = getattr(sys.stdin, "buffer", sys.stdin)  # a host may have put text in its place
        if isinstance(path, _PATHS):
            with open(path, "rb", buffering=0) as file:
                return _drain(file.read, name), None
        if isinstance(path.read(0), str):
            return _drain(lambda size: path.read(size).encode(), name), "utf-8"
        return _drain(path.read, name), None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from None


def _drain(read: Callable[[int], bytes], name: str) -> bytes:
    chunks, size = [], 0
    while chunk := read(_CHUNK):
        size += len(chunk)
        if size > MAX_BYTES:
            raise InputError(f"{name} holds more than {MAX_BYTES // 2**20} MiB of text, which is the limit")
        chunks.append(chunk)
    return b"".join(chunks)


def _decompress(data: bytes, name: str) -> bytes:
    import gzip
    import lzma
    import zlib

    try:
        with gzip.open(io.BytesIO(data)) if data.startswith(_GZIP) else lzma.open(io.BytesIO(data)) as file:
            return _drain(file.read, name)
    except EOFError:
        raise InputError(f"{name} is truncated: the compressed data ends too soon") from None
    except (OSError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"{name} is damaged and cannot be decompressed: {error}") from None


def _decode(data: bytes, name: str, encoding: str | None) -> str:
    try:
        return data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
        cause = f"byte 0x{error.object[error.start]:02x} is not valid {encoding or 'UTF-8'}"
        examples = f"{option('encoding', 'cp1252')} or {option('encoding', 'utf-16')}"
        raise error_at(name, line, f"{cause}; name the file's encoding, as in {examples}") from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f"unknown encoding {quote(encoding)}; examples are utf-16, cp1252 and shift-jis") from None
