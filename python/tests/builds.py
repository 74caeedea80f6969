"""Lets the manual's `cargo` and `pip` commands run as written, without a release build for each."""

import os
import shlex
import shutil
import site
import subprocess
import sys
from pathlib import Path

from support import REPOSITORY

# A script that stands in for cargo. It makes `cargo run --release` and `cargo install` use the
# tests' profile, so that they reuse the tests' build. PROFILE may name a file of further settings.
CARGO_WRAPPER = """#!/usr/bin/env bash
words=("$1")
[ "$1" = install ] && words+=(--debug)
[[ -n "${{PROFILE:-}}" && "$1" =~ ^(install|run|rustc)$ ]] && words+=(--config "$PROFILE")
for word in "${{@:2}}"; do [ "$word" = --release ] || words+=("$word"); done
exec {cargo} "${{words[@]}}"
"""

CRATES = [folder.name for folder in (REPOSITORY / "crates").iterdir() if folder.name != "cli"]


def shell(script, folder, environment):
    """Runs a bash script that must succeed, and returns its standard output."""
    process = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert process.returncode == 0, f"{script}\n{process.stdout}\n{process.stderr}"
    return process.stdout


def new_user(home, borrows_libraries=True):
    """Returns the environment variables of a user who has not installed hopcache.

    The user gets an empty folder for cargo's programs, and a new Python environment. With
    `borrows_libraries`, that links to the tests' own libraries, which saves installing them.
    """
    subprocess.run([sys.executable, "-m", "venv", home / "venv"], check=True)
    if borrows_libraries:
        libraries = next(home.glob("venv/lib/*/site-packages"))
        for library in Path(site.getsitepackages()[0]).iterdir():
            if not library.name.startswith("hopcache") and not (libraries / library.name).exists():
                (libraries / library.name).symlink_to(library)
    (home / "bin").mkdir()
    (home / "bin/cargo").write_text(CARGO_WRAPPER.format(cargo=shlex.quote(shutil.which("cargo"))))
    (home / "bin/cargo").chmod(0o755)

    # Leave out any folder that has an installed hopcache, unless cargo is there too.
    others = [
        part
        for part in os.environ["PATH"].split(os.pathsep)
        if not Path(part, "hopcache").exists() or Path(part, "cargo").exists()
    ]
    return {
        **os.environ,
        "PATH": os.pathsep.join([str(home / "bin"), str(home / "venv/bin"), *others]),
        "CARGO_INSTALL_ROOT": str(home),
        "CARGO_TARGET_DIR": os.environ.get("CARGO_TARGET_DIR", str(REPOSITORY / "target")),
        "MATURIN_PEP517_ARGS": "--profile dev",
        "PIP_DISABLE_PIP_VERSION_CHECK": "1",
    }


def publish(home):
    """Commits a copy of the working tree to a new git repository.

    Returns environment variables that give its URL, and a cargo profile under which it builds
    quickly: the dependencies are built as for the tests, and hopcache's own crates unoptimised.
    """
    ignored = shutil.ignore_patterns(".git", "target", "dist", "*.so", "__pycache__", ".*_cache")
    shutil.copytree(REPOSITORY, home / "hopcache", ignore=ignored)
    identity = "-c user.name=hopcache -c user.email=hopcache@example.invalid"
    shell(f"git init -q && git add -A && git {identity} commit -qm copy", home / "hopcache", None)

    manifest = (REPOSITORY / "Cargo.toml").read_text()
    lines = [
        line for line in manifest[manifest.index("[profile.dev]") :].splitlines() if not line.startswith("hopcache")
    ]
    unoptimised = "{ opt-level = 0, debug = false, debug-assertions = false, overflow-checks = false }"
    (home / "profile.toml").write_text("\n".join([*lines, *(f"hopcache-{crate} = {unoptimised}" for crate in CRATES)]))
    return {"REPOSITORY": (home / "hopcache").as_uri(), "PROFILE": str(home / "profile.toml")}
