"""Turns a text file of any usual encoding into UTF-8."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

from resampcore import _core
from resampcore._io.dialect import Dialect
from resampcore._runtime._engine import available_cores
from resampcore.errors import InputError, _Notes

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "big5"]
_CODE_PAGES += ["euc_kr", "mac_roman", "cp850"]
# Windows-1252 shows these bytes as symbols and rare letters, which Western words do not hold.
_STRAY = re.compile(
    rb"[\x80-\xff]{4}|(?<![A-Za-z])[\xc0-\xff]{2}[\x80-\xff]*(?![A-Za-z\x80-\xff])"
    rb"|[A-Za-z][\x81-\x90\x98-\x9f\xa1-\xaf\xb1\xb3\xb9\xbc-\xbf][a-z]"
)


def _declared(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    start = raw[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if len(start) > 8 and high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    return None


def _guess(raw: bytes, wanted: Sequence[str]) -> list[str]:
    """The likeliest code pages first. A table has few words, so Western ones need no evidence."""
    first = re.search(rb"[\x80-\xff]", raw)
    start = max(first.start() - 20, 0) if first else 0
    found = islice(
        re.finditer(rb"[A-Za-z]{0,20}[\x80-\xff][A-~\x80-\xff]{0,60}", raw[start : start + 10**6]),
        2000,
    )
    words, likely = b" ".join(dict.fromkeys(word[0] for word in found)), ["cp1252", "latin-1"]
    if _STRAY.search(words):
        from charset_normalizer import from_bytes

        likely[:0] = [match.encoding for match in from_bytes(words, cp_isolation=_CODE_PAGES)]
    names = [name.casefold() for name in wanted if not name.isascii()]

    def lacks_names(encoding: str) -> bool:
        head = raw[:100_000].decode(encoding, "replace").casefold()
        return not all(name in head for name in names)

    return sorted(dict.fromkeys(likely + _CODE_PAGES), key=lacks_names)


def _guessed(raw: bytes, path: str, wanted: Sequence[str], dialect: Dialect, notes: _Notes) -> str:
    for encoding in _guess(raw, wanted):
        with suppress(UnicodeError):
            text = raw.decode(encoding)
            break
    notes.add(
        f"{path} is not UTF-8, so it was read as {encoding}; "
        f"{dialect.option('encoding')} names another"
    )
    return text


def _recoded(
    raw: bytes, path: str, wanted: Sequence[str], dialect: Dialect, notes: _Notes
) -> bytes:
    if encoding := dialect.encoding or _declared(raw):
        try:
            raw = raw.decode(encoding).encode()
        except (ValueError, LookupError) as error:
            raise InputError(f"{path} cannot be read as {encoding}: {error}") from None
    elif b"\0" not in raw:
        raw = _guessed(raw.removeprefix(codecs.BOM_UTF8), path, wanted, dialect, notes).encode()
    if b"\0" in raw:
        cure = "save it as CSV or .xlsx"
        if b"\n\0" in raw and b"\0" * 8 not in raw:  # as in UTF-16, and hardly in a binary file
            cure += f", or pass its {dialect.option('encoding')}"
        raise InputError(f"{path} is not a text table; {cure}")
    return raw


def as_utf8(
    raw: bytes | memoryview, path: str, wanted: Sequence[str], dialect: Dialect, notes: _Notes
) -> memoryview:
    if dialect.encoding or not _core.is_plain_text(raw, available_cores()):
        raw = _recoded(bytes(raw), path, wanted, dialect, notes)
    ends_file = raw[-1:] == b"\x1a"  # as DOS did
    return memoryview(raw)[3 * (raw[:3] == codecs.BOM_UTF8) : len(raw) - ends_file]
