"""Which version of a dataset is the newest."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ecgflow.errors import FetchError
from ecgflow.io.fetch.client import Client, ForbiddenError, NotFoundError, shown
from ecgflow.io.fetch.lists import CHECKSUMS, RECORDS, VERSION, newest_version

logger = logging.getLogger(__name__)

# A version in the API's JSON, or in a link of a web server's index page.
_LISTED_VERSION = re.compile(rf'(?:"version"\s*:\s*"|href="(?:[^"]*/)?)({VERSION})/?"')


def find_version(client: Client, site: str, roots: Sequence[str], slug: str, downloads: Path) -> str | None:
    """From PhysioNet's API, the redirect of the dataset's page, an index page, or else earlier downloads."""
    with suppress(FetchError):  # the API allows 20 calls an hour, and there are other ways
        text = client.get_text(f"{site}/api/v1/project/published/{slug}/", is_patient=False)
        if version := newest_version(_LISTED_VERSION.findall(text)):
            return version
    with suppress(FetchError):
        page = client.redirect_of(f"{site}/content/{slug}/")
        if match := re.search(rf"(?:^|/)({VERSION})/?$", page):
            return match[1]
    for root in roots:
        with suppress(NotFoundError, ForbiddenError):  # many servers forbid index pages
            if version := newest_version(_LISTED_VERSION.findall(client.get_text(f"{root}/{slug}/"))):
                return version
    if version := downloaded_version(downloads / slug):
        logger.warning("%s lists no versions of %s now, so %s is used again.", shown(site), slug, version)
    return version


def downloaded_version(home: Path) -> str | None:
    """The newest version in a dataset's folder of downloads."""
    return newest_version(
        path.parent.name for name in (RECORDS, CHECKSUMS) for path in home.glob(f"*/{name}")
    )
