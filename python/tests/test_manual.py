"""Runs every code block of some pages of the manual in order, as a new user would.

These tests need cargo, git and a package index. A block that follows a line like "Save this as
`name`:" is written to that file, and one that follows "Add this to the end of `name`:" is appended
to it. A block with no language is the expected output of the block before it.

The last tests check the links between the pages.
"""

import json
import lzma
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from builds import new_user, publish, shell
from support import REPOSITORY, command_frame

BLOCK = re.compile(r"([^\n]*)\n\n```(\w*)\n(.*?)```", re.DOTALL)


def blocks(page):
    """Returns each code block of a page as the line before it, its language and its text."""
    text = (REPOSITORY / page).read_text()
    found = BLOCK.findall(text)
    assert found and 2 * len(found) == text.count("```")
    return found


def follow(page_blocks, environment, in_checkout=lambda script: False):
    """Carries out the blocks in order.

    Each Python block is run together with the earlier ones. The working folder carries over from
    one shell block to the next. A script for which `in_checkout` is true runs in the repository.
    """
    folder = Path.cwd()
    output = ""
    session = ""
    for lead, language, text in page_blocks:
        if saved := re.search(r"as `([^`]+)`:$", lead):
            (folder / saved[1]).write_text(text)
        elif extended := re.search(r"to the end of `([^`]+)`:$", lead):
            with (folder / extended[1]).open("a") as file:
                file.write(f"\n{text}")
        elif language == "sh" and in_checkout(text):
            output = shell(text, REPOSITORY, environment)
        elif language == "sh":
            *lines, working_folder = shell(f"{text}\necho; pwd", folder, environment).splitlines()
            folder = Path(working_folder)
            output = "\n".join(lines)
        elif language == "python":
            session += text
            output = shell(f"python -c {shlex.quote(session)}", folder, environment)
        else:
            assert language == "" and text.strip("\n") in output, f"{text}\nis not in\n{output}"


@pytest.fixture
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    return publish(tmp_path_factory.mktemp("published"))


def test_the_readme(home):
    # `.ci/run` runs `cargo test` itself, so that line is left out here.
    assert "\ncargo test\n" in (REPOSITORY / ".ci/run").read_text()
    page = [
        (lead, language, re.sub(r"(?m)^cargo test\b.*\n", "", text)) for lead, language, text in blocks("README.md")
    ]
    follow(page, new_user(home), in_checkout=lambda script: script.startswith(("cargo", "pip")))
    assert (home / "bin/hopcache").exists() and (home / "venv/bin/hopcache").exists()


def test_a_wheel_brings_all_that_it_needs(home):
    environment = new_user(home, borrows_libraries=False)
    shell(f"pip wheel --no-deps --wheel-dir {home} .", REPOSITORY, environment)
    (wheel,) = home.glob("hopcache-*-cp310-abi3-*.whl")
    shell(f"pip install --no-compile {wheel}", Path.cwd(), environment)
    assert_runs_a_study(environment, home / "venv/bin")
    shell("""python -c 'import hopcache; assert len(hopcache.read("out").frame) == 4'""", Path.cwd(), environment)
    process = subprocess.run(
        ["hopcache", "run", "study.toml", "--scheduler", "x"], env=environment, capture_output=True
    )
    assert b"pip install distributed" in process.stderr


def assert_runs_a_study(environment, programs):
    assert not os.listdir()
    script = "command -v hopcache; hopcache new; hopcache run study.toml --out out"
    output = shell(f"{script} --set workload.warmup=0 --set workload.requests=5000", Path.cwd(), environment)
    assert output.startswith(f"{programs}/hopcache\n") and "prob (0.1)" in output


def installed_hopcache():
    """Returns environment variables under which `hopcache` is the tests' own installation."""
    return {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def test_the_first_steps():
    (_, _, install), *steps = blocks("docs/first-steps.md")
    # The README's test runs this line.
    assert install.startswith("cargo install") and install in (REPOSITORY / "README.md").read_text()
    follow(steps, installed_hopcache())
    results = json.loads(Path("results/results.json").read_text())
    assert len(results["results"]) == 12 and results["warnings"] == []
    assert Path("results/report.html").exists() and Path("results/results.csv").exists()
    assert "Hit ratio" in Path("hit-ratio.svg").read_text()


def test_the_page_on_python():
    follow(blocks("docs/python.md"), installed_hopcache())


def test_the_page_on_learning():
    follow(blocks("docs/learning.md"), installed_hopcache())


def test_the_guide_from_logs_to_a_decision():
    shutil.copytree(REPOSITORY / "examples/logs", "examples/logs")
    page = blocks("docs/logs-to-decision.md")
    for _, language, text in page:
        assert language != "toml" or text in Path("examples/logs/study.toml").read_text()
    follow([block for block in page if block[1] != "toml"], installed_hopcache())
    assert "origins" in Path("examples/logs/origin.svg").read_text()


def test_the_savings_in_that_guide():
    def origin_load(*options):
        results = command_frame("run", REPOSITORY / "examples/logs/study.toml", *options)
        return results.loc[0, ["origin_requests", "origin_bytes"]]

    page = (REPOSITORY / "docs/logs-to-decision.md").read_text().replace("\N{MINUS SIGN}", "-")
    rows = re.findall(r"`(\S+=\S+)` \| (\S+) \| (\S+) \|", page)
    assert rows
    for setting, *changes in rows:
        assert [f"{ratio - 1:+.0%}" for ratio in origin_load("--set", setting) / origin_load()] == changes


def test_the_example_logs_are_those_that_their_script_makes():
    example = REPOSITORY / "examples/logs"
    subprocess.run([sys.executable, example / "make_logs.py"], check=True)
    made, shipped = (
        {log.name: lzma.decompress(log.read_bytes()).splitlines() for log in folder.glob("*.xz")}
        for folder in (Path(), example)
    )
    assert made and made == shipped


@pytest.mark.parametrize(("tool", "programs"), [("cargo", "bin"), ("pip", "venv/bin")])
def test_installing_from_a_git_url(home, published, tool, programs):
    (line,) = re.findall(rf"(?m)^{tool} install .*REPOSITORY.*", (REPOSITORY / "docs/installing.md").read_text())
    environment = {**new_user(home), **published}
    shell(line, Path.cwd(), environment)
    assert_runs_a_study(environment, home / programs)


def test_the_tutorial(home, published):
    environment = {**new_user(home), **published}
    environment["PATH"] = f"{home}/bin{os.pathsep}{installed_hopcache()['PATH']}"
    follow(blocks("docs/tutorial.md"), environment)


def prose(page):
    """A page's text without its code blocks."""
    return re.sub(r"(?ms)^```.*?^```$", "", page.read_text())


def anchors(page):
    """Returns the anchors that GitHub gives a page's headings.

    A repeated heading gets the suffix -1, then -2, and so on.
    """
    found = set()
    for heading in re.findall(r"(?m)^#+ (.*)", prose(page)):
        words = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", heading)
        stem = re.sub(r"[^\w -]", "", words.strip().lower()).replace(" ", "-")
        anchor = stem
        repeats = 0
        while anchor in found:
            repeats += 1
            anchor = f"{stem}-{repeats}"
        found.add(anchor)
    return found


def relative_links(page):
    """Yields the target file and the anchor, which may be empty, of each relative link or image."""
    without_code = re.sub(r"`[^`\n]*`", "", prose(page))
    for link in re.findall(r"\]\(([^)\s]+)\)", without_code):
        if not re.match(r"[a-z]+:", link):
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def manual_pages():
    return sorted((REPOSITORY / "docs").rglob("*.md"))


def test_every_relative_link_and_anchor_resolves():
    broken = [
        f"{page.relative_to(REPOSITORY)} links to {os.path.relpath(target, REPOSITORY)}#{anchor}".removesuffix("#")
        for page in [REPOSITORY / "README.md", REPOSITORY / "CONTRIBUTING.md", *manual_pages()]
        for target, anchor in relative_links(page)
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target))
    ]
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize("index", ["README.md", "docs/README.md"])
def test_the_index_lists_every_page(index):
    listed = {target for target, _ in relative_links(REPOSITORY / index)}
    assert set(manual_pages()) - listed - {REPOSITORY / index} == set()
