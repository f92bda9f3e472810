"""Users' text as the name of a file."""

import hashlib
import re

_UNSAFE = re.compile(r"[^\w .,+()-]|^[ .-]|[ .]$")
_WINDOWS_DEVICE = re.compile(r"^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))", re.IGNORECASE)
_MAX_BYTES = 120  # leaves room for an ending within every file system's limit


def safe_name(text: str) -> str:
    """`text` if every system takes it as one plain name; otherwise its likeness, kept apart by a checksum.

    >>> safe_name("monday 1.csv"), safe_name("../x")
    ('monday 1.csv', '_._x~d6b96a97')
    """
    name = _WINDOWS_DEVICE.sub("_", _UNSAFE.sub("_", text)).encode()[:_MAX_BYTES].decode(errors="ignore")
    return name if name and name == text else f"{name}~{_checksum(text)}"


def web_name(text: str) -> str:
    """A name that needs no quoting in an address, and stays unique where file names ignore case.

    >>> web_name("mitdb/100")
    'mitdb-100-55fedee4'
    """
    return f"{re.sub('[^a-z0-9]+', '-', text.lower())[:60]}-{_checksum(text)}".lstrip("-")


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:8]
