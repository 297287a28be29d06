"""The examples in the README and the docs run, and the docs cover what there is."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

from overhaul.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    """Python blocks and `overhaul` lines, in order. A line may end in `# exits 3`."""
    for language, block in BLOCK.findall(text_of(page)):
        if language == "python":
            yield language, block
        elif language == "sh":
            lines = block.replace("\\\n", " ").splitlines()
            yield from ((language, line) for line in lines if line.startswith("overhaul "))


def run_line(line, cli):
    words, stdin = shlex.split(line, comments=True)[1:], None
    if ">" in words:
        *words, _, target = words
    else:
        target = None
    if "<" in words:
        *words, _, source = words
        stdin = Path(source).read_bytes()
    result = cli(*words, stdin=stdin)
    expected = re.search(r"# exits (\d)", line)
    assert result.code == (int(expected[1]) if expected else 0), f"{line}\n{result.err}"
    if target:
        Path(target).write_text(result.out, encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if any(examples(p))], ids=lambda p: p.name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    made_by_users = shutil.ignore_patterns("*-plan.xlsx", "*.reviews", "__pycache__")
    shutil.copytree(ROOT / "samples", tmp_path / "samples", ignore=made_by_users)
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__docs__"}
    for language, example in examples(page):
        if language == "python":
            exec(compile(example, page.name, "exec"), namespace)
        else:
            run_line(example, cli)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!\w+:)([^)#]*)(?:#([^)]+))?\)", BLOCK.sub("", text_of(page)))
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_readme_lists_every_page():
    readme = text_of(PAGES[0])
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def commands_of(group, before=""):
    for name, command in getattr(group, "commands", {}).items():
        yield before + name, command
        yield from commands_of(command, f"{before}{name} ")


def test_every_command_and_flag_is_documented():
    reference = text_of(ROOT / "docs" / "commands.md")
    commands = dict(commands_of(typer.main.get_command(app)))
    flags = {o for c in commands.values() for p in c.params for o in p.opts if o.startswith("--")}
    assert [name for name in commands if f"overhaul {name}" not in reference] == []
    assert flags - set(re.findall(r"--[a-z][a-z-]*", reference)) == set()
