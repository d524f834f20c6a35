"""Fetch a file once, and keep it only if its checksum is right."""

import hashlib
import os
import sys
import urllib.request
from http.client import HTTPException
from pathlib import Path

from pcond.files import atomic_output

#: Far above any file that we fetch, so that a wrong address cannot fill the memory.
MAX_BYTES = 2**24


def cache_folder() -> Path:
    """Return the folder for downloads and unfinished experiments. It may not exist yet."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pcond"


def fetch(url: str, path: Path, sha256: str) -> None:
    """Make ``path`` hold the file with this checksum, downloading it unless it already does."""
    if path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == sha256:
        return
    advice = "put the files in a folder yourself, and name it with --data-dir"
    print(f"downloading {url}", file=sys.stderr)
    try:
        with urllib.request.urlopen(url, timeout=60) as response:
            content = response.read(MAX_BYTES)
    except (OSError, HTTPException, ValueError) as error:
        raise OSError(f"could not download {url} ({error}); {advice}") from error
    if (found := hashlib.sha256(content).hexdigest()) != sha256:
        raise OSError(f"{url} has the SHA-256 checksum {found}, not {sha256}; {advice}")
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_output(path, inputs=()) as temporary:
        temporary.write_bytes(content)
