"""The repository's web address, if the workflow or the clone's remote gives one."""

import os
import re
import subprocess
from pathlib import Path
from urllib.parse import urlsplit

from sphinx.application import Sphinx

# An SSH remote does not say where its web pages are, but on these hosts we know.
KNOWN_HOSTS = {"github.com", "gitlab.com", "codeberg.org"}


def address(clone: Path) -> str | None:
    server, name = os.environ.get("GITHUB_SERVER_URL"), os.environ.get("GITHUB_REPOSITORY")
    if server and name:
        return f"{server}/{name}"
    try:
        git = subprocess.run(
            ["git", "remote", "get-url", "origin"], cwd=clone, capture_output=True, text=True
        )
    except FileNotFoundError:
        return None
    return web_address(git.stdout.strip())


def web_address(remote: str) -> str | None:
    url = urlsplit(re.sub(r"^([\w.-]+@[\w.-]+):", r"ssh://\1/", remote))
    path = url.path.rstrip("/").removesuffix(".git")
    if url.scheme == "https":
        return f"https://{url.netloc.rpartition('@')[2]}{path}"  # without a name or password
    if url.scheme == "ssh" and url.hostname in KNOWN_HOSTS:
        return f"https://{url.hostname}{path}"
    return None


def setup(app: Sphinx) -> None:
    app.config.html_context["repository"] = address(app.srcdir)
