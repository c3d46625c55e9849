"""The manual's examples run: `python` blocks, and `graphlap` lines in `sh` blocks, page by page."""

import difflib
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

import graphlap as gl
from graphlap.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), ROOT / "examples/README.md"]
QUICK = "getting-started.md", "api.md"  # all the pages together take over a minute
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
GALLERY = runpy.run_path(str(ROOT / "docs/_tools/gallery.py"))


def page_name(page):
    return page.relative_to(ROOT).as_posix()


# The weather example has gaps, so DataWarning is expected. A page that shows an InaccurateWarning catches it.
@pytest.mark.filterwarnings("ignore::graphlap.DataWarning", "error::graphlap.InaccurateWarning")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.name not in QUICK))
        for page in PAGES
        if BLOCK.search(page.read_text("utf-8"))
    ],
    ids=page_name,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    namespace = {"__name__": "manual"}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(text, page.name, "exec"), namespace)
            continue
        for line in text.replace("\\\n", " ").splitlines():
            if line.startswith("graphlap "):
                assert main(shlex.split(line, comments=True)[1:]) == 0, line
    for name, test in namespace.items():
        if name.startswith("test_"):
            test()
    pyplot.close("all")
    if page in GALLERY["pages"]():
        assert Path(f"{page.stem}.png").is_file(), "A page of the gallery saves a picture of its own name."


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))
    ):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_gallery_lists_every_page():
    assert GALLERY["INDEX"].read_text("utf-8") == GALLERY["index"](), "Run `make gallery`."


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    pages = [page_name(page) for page in (ROOT / "docs").rglob("*.md") if page.parent.name != "gallery"]
    assert [page for page in pages if f"({page})" not in readme] == []


def test_the_citation_is_of_this_version():
    assert f"\nversion: {gl.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.parametrize(
    ("example", "page", "start"),
    [("equal_degrees", "variants", "import numpy"), ("reweighting", "local-minima", "def ")],
)
def test_a_variants_solver_in_the_manual_is_the_example(example, page, start):
    code = (ROOT / f"examples/{example}.py").read_text("utf-8")
    assert code[code.index(start) :] in (ROOT / f"docs/guides/{page}.md").read_text("utf-8")


def test_the_solver_in_the_manual_is_the_example_and_its_fix_is_the_other():
    page = (ROOT / "docs/tutorials/validating.md").read_text("utf-8")
    buggy, fixed = (
        (ROOT / f"examples/{name}_solver.py").read_text("utf-8").split('"""\n', 1)[1]
        for name in ("buggy", "my")
    )
    assert buggy.strip() in page
    changes = list(difflib.unified_diff(buggy.splitlines(), fixed.splitlines(), n=0))[3:]  # after the headers
    assert "\n".join(["```diff", *changes, "```"]) in page
