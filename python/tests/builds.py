"""Lets the manual's `cargo` and `pip` commands run as they are written, without a release build for each."""

import os
import shlex
import shutil
import site
import subprocess
import sys
from pathlib import Path

from support import REPOSITORY

# `cargo run --release` and `cargo install` get the profile of the tests, whose build they then share.
# PROFILE may name a file of other settings.
CARGO = """#!/usr/bin/env bash
words=("$1")
[ "$1" = install ] && words+=(--debug)
[[ -n "${{PROFILE:-}}" && "$1" =~ ^(install|run|rustc)$ ]] && words+=(--config "$PROFILE")
for word in "${{@:2}}"; do [ "$word" = --release ] || words+=("$word"); done
exec {cargo} "${{words[@]}}"
"""

CRATES = [folder.name for folder in (REPOSITORY / "crates").iterdir() if folder.name != "cli"]


def shell(script, folder, environment):
    ran = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert ran.returncode == 0, f"{script}\n{ran.stdout}\n{ran.stderr}"
    return ran.stdout


def new_user(home, borrows_libraries=True):
    """An environment with an empty place for cargo's programs, and a new Python environment. Neither has hopcache."""
    subprocess.run([sys.executable, "-m", "venv", home / "venv"], check=True)
    if borrows_libraries:
        libraries = next(home.glob("venv/lib/*/site-packages"))
        for library in Path(site.getsitepackages()[0]).iterdir():
            if not library.name.startswith("hopcache") and not (libraries / library.name).exists():
                (libraries / library.name).symlink_to(library)
    (home / "bin").mkdir()
    (home / "bin/cargo").write_text(CARGO.format(cargo=shlex.quote(shutil.which("cargo"))))
    (home / "bin/cargo").chmod(0o755)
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
    """A git URL for the files as they are now, and the settings under which it builds fast: the libraries
    as in the tests, and our own crates unoptimised."""
    ignored = shutil.ignore_patterns(".git", "target", "dist", "*.so", "__pycache__", ".*_cache")
    shutil.copytree(REPOSITORY, home / "hopcache", ignore=ignored)
    identity = "-c user.name=hopcache -c user.email=hopcache@example.invalid"
    shell(f"git init -q && git add -A && git {identity} commit -qm copy", home / "hopcache", None)
    manifest = (REPOSITORY / "Cargo.toml").read_text()
    lines = [
        line for line in manifest[manifest.index("[profile.dev]") :].splitlines() if not line.startswith("hopcache")
    ]
    plain = "{ opt-level = 0, debug = false, debug-assertions = false, overflow-checks = false }"
    (home / "profile.toml").write_text("\n".join([*lines, *(f"hopcache-{crate} = {plain}" for crate in CRATES)]))
    return {"REPOSITORY": (home / "hopcache").as_uri(), "PROFILE": str(home / "profile.toml")}
