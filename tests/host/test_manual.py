"""The manual's commands, run word for word from an installed wheel in an empty folder."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import sysconfig
from contextlib import ExitStack
from pathlib import Path

import pytest
from stemwise.services.starter_files import REGIONS

from tests.conftest import ROOT, STANFORD, needs_stanford, run, run_json, slow

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.M | re.S)


def install(folder, requirement):
    """A new environment with Stemwise alone in it, which borrows this one's dependencies."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    paths = sysconfig.get_paths(vars={"base": folder, "platbase": folder})
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    pip = [sys.executable, "-m", "pip", "--python", folder, "install", "--quiet"]
    options = ["--no-deps", "--no-build-isolation", "--ignore-installed", "--no-index"]
    subprocess.run([*pip, *options, requirement], check=True, cwd=folder)
    return shutil.which("stemwise", path=paths["scripts"])


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    shutil.copytree(
        ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info")
    )
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "-o",
        folder,
        folder / "source",
    ]
    subprocess.run(build, check=True, capture_output=True)
    shutil.rmtree(folder / "source")
    return install(folder / "venv", next(folder.glob("*.whl")))


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *slow(*(f"docs/guide-{job}.md" for job in ("load", "simulate", "compare", "order"))),
        *slow("docs/guide-prices.md", "docs/deployment.md", "docs/workbooks.md", "docs/results.md"),
        *slow("docs/audit.md"),
    ],
)
def test_a_page_word_for_word(installed, page, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        number = str(free.getsockname()[1])
    lines = "".join(blocks(page, "sh")).replace("7000", number).splitlines()
    assert lines
    if page.endswith("guide-order.md"):
        (tmp_path / "order.toml").write_text(blocks(page, "toml")[0])
    with ExitStack() as running:
        for line in lines:
            name, *arguments = shlex.split(line)
            assert name == "stemwise"
            if arguments[0] == "head":
                head = running.enter_context(
                    subprocess.Popen([installed, *arguments], cwd=tmp_path, stdout=subprocess.PIPE)
                )
                running.callback(head.kill)
                assert b"serving" in head.stdout.readline()
                continue
            done = subprocess.run([installed, *arguments], cwd=tmp_path, capture_output=True)
            assert done.returncode == 0, (line, done.stderr)


@pytest.mark.parametrize("region", [*REGIONS[:1], *slow(*REGIONS[1:])])
@pytest.mark.slow
def test_a_regional_start_as_it_says(installed, region, tmp_path):
    def typed(*arguments):
        return subprocess.check_output([installed, *arguments], cwd=tmp_path, encoding="utf-8")

    planning, simulating = map(shlex.split, typed("init", "--region", region).splitlines()[1:])
    assert "radiata pine's" not in typed(*planning[1:], "--evaluations", "500")
    assert "The order was met." in typed(*simulating[1:], "--stems", "120")


@pytest.mark.slow
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
def test_the_demo_from_a_git_url(tmp_path):
    command = install(tmp_path / "venv", f"git+{ROOT.as_uri()}")
    done = subprocess.run([command, "demo"], cwd=tmp_path, capture_output=True, check=True)
    assert b"The order was met." in done.stdout
    assert {"report.html", "logs.csv", "production.sqlite"} <= set(os.listdir(tmp_path / "demo"))


def test_the_python_example(tmp_path):
    (code,) = blocks("docs/reference/python-api.md", "python")
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed.splitlines()[1].startswith("True 0.9")


@pytest.mark.slow
@needs_stanford
def test_the_worked_example_on_fewer_stems(tmp_path):
    page = "docs/stanford.md"
    lines = "".join(blocks(page, "sh") + blocks(page, "console")).replace(
        "--first 300", "--first 40"
    )
    importing, planning, simulating = (
        [STANFORD / word if word.startswith("deere") else word for word in line.split()[1:]]
        for line in lines.splitlines()
    )
    run(*importing, cwd=tmp_path)
    with (tmp_path / "spruce.toml").open("a") as market:
        market.write("\n" + blocks(page, "toml")[0])
    run(*planning, "--evaluations", 300, cwd=tmp_path)
    runs = run_json(*simulating, "--stems", 50, cwd=tmp_path)["strategies"]
    assert runs["adaptive"]["constraints_met"] and runs["priced"]["constraints_met"]


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
