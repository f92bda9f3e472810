"""Bytes to text, however the file was saved."""

import codecs
import re

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SNIFFED_BYTES = 4096
_MAX_CONTROL_SHARE = 0.02  # random bytes have four times as many
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")


def detect_encoding(content: bytes) -> str:
    """The encoding of a file that begins with `content`.

    Legacy code pages cannot be told apart. They agree on digits and mostly on "µ", so Windows-1252 stands
    for them all, and only a lead's name can come out misspelt.
    """
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:_SNIFFED_BYTES]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:  # digits and Latin letters have a zero high byte
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(content: bytes) -> str:
    """The text, without a byte-order mark. A byte that is no character becomes U+FFFD."""
    return content.decode(detect_encoding(content), errors="replace")


def is_binary(text: str) -> bool:
    """Text may have a few control characters, such as the padding of a fixed-width field."""
    start = text[:_SNIFFED_BYTES]
    return len(_CONTROL_CHARACTER.findall(start)) > _MAX_CONTROL_SHARE * len(start)
