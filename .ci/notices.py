"""Prints the licence texts of everything that is compiled into hopcache, to ship beside a binary or in a wheel.

It takes every licence file of each crate, at any depth, because some crates bundle fonts or C libraries that have
licences of their own.
"""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

LICENCE_FILE = re.compile(r"(licen[cs]e|copying|notice|unlicense)", re.IGNORECASE)


def cargo(*arguments: str) -> str:
    ran = subprocess.run(["cargo", *arguments, "--locked"], check=True, stdout=subprocess.PIPE, encoding="utf-8")
    return ran.stdout


def linked_crates() -> list[dict[str, Any]]:
    """The other people's crates that a build for this platform uses, without those of the tests."""
    tree = cargo("tree", "--workspace", "--edges", "normal", "--prefix", "none", "--format", "{p}")
    used = {tuple(line.split()[:2]) for line in tree.splitlines()}
    packages = json.loads(cargo("metadata", "--format-version", "1"))["packages"]
    return [crate for crate in packages if crate["source"] and (crate["name"], f"v{crate['version']}") in used]


def notice(crate: dict[str, Any]) -> str:
    folder = Path(crate["manifest_path"]).parent
    parts = [f"{'=' * 100}\n{crate['name']} {crate['version']} ({crate['license']})"]
    if crate["authors"]:
        parts.append(f"By {', '.join(crate['authors'])}")
    for path in sorted(folder.rglob("*")):
        if path.is_file() and LICENCE_FILE.match(path.name):
            text = path.read_text(encoding="utf-8", errors="replace").strip()
            parts.append(f"--- {path.relative_to(folder).as_posix()}\n\n{text}")
    return "\n\n".join(parts)


if __name__ == "__main__":
    notices = "\n\n".join(notice(crate) for crate in linked_crates())
    sys.stdout.buffer.write(f"hopcache includes the following software.\n\n{notices}\n".encode())
