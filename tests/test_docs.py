"""The docs' examples run, their commands parse, and their links lead somewhere."""

import inspect
import json
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import rspbench
from rspbench.cli.main import app
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from support import ROOT, write

PAGES = [*ROOT.glob("*.md"), *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(language, pages=PAGES):
    fence = re.compile(rf"^```{language}\n(.*?)^```", re.M | re.S)
    return [block for page in pages for block in fence.findall(page.read_text("utf-8"))]


def named(language):
    """The blocks that start with a file's name in a comment."""
    found = (re.match(r"# (\w+\.\w+)\n(.*)", block, re.S) for block in blocks(language))
    return {match[1]: match[2] for match in found if match}


@pytest.mark.parametrize("name", sorted(named("python").keys() - {"vans.py"}))
def test_an_example_algorithm_passes_the_check(name, warm_workers):
    findings = rspbench.check(write(name, named("python")[name]))
    assert {finding.level for finding in findings} == {"ok"}


def test_the_example_problem_is_the_template_and_example_instances_load():
    assert rspbench.new("problem", "problems/vans").read_text() == named("python")["vans.py"]
    examples = blocks("json")
    assert len(examples) >= 3
    for text in examples:
        assert rspbench.load(write("case.json", text)).problem_name == json.loads(text).get(
            "problem", "rsp"
        )


def test_the_example_script_runs(store):
    guide = [ROOT / "docs" / "writing-an-algorithm.md"]
    (script,) = (block for block in blocks("python", guide) if not block.startswith("#"))
    printed = subprocess.check_output([sys.executable, write("script.py", script)], text=True)
    assert "fcfs-fast" in printed


def test_the_example_study_is_sound():
    plan = make_plan(*load_study(write("ablation.toml", named("toml")["ablation.toml"]), {}))
    assert [entrant.label for entrant in plan.tunable] == ["pymoo-ga", "pacs"]


def test_every_command_parses():
    lines = [line for block in blocks("sh") for line in block.replace("\\\n", " ").splitlines()]
    commands = [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("rspbench ")
    ]
    assert len(commands) > 20
    for words in commands:
        command = typer.main.get_command(app)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        command.make_context("rspbench", words)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = Path(page.parent, path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_tutorial_goes_from_an_algorithm_to_a_table(store, warm_workers):
    page = ROOT / "docs" / "tutorial.md"
    write("late_acceptance.py", named("python")["late_acceptance.py"])
    (script,) = (block for block in blocks("python", [page]) if not block.startswith("#"))
    exec(script, {})
    for path in re.findall(r"`(results/[\w/.]+)`", page.read_text("utf-8")):
        assert Path(path).is_file(), path
    assert "late-acceptance" in Path("results/paper/tables/ranking.tex").read_text("utf-8")


REFERENCE = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))


def test_the_api_reference_is_current_and_has_every_public_name():
    assert REFERENCE["reference"]() == REFERENCE["PAGE"].read_text("utf-8"), "run: make docs"
    assert sorted(" ".join(REFERENCE["SECTIONS"].values()).split()) == sorted(rspbench.__all__)


def test_every_public_docstring_describes_each_argument():
    lacking = []
    for _, name, thing in REFERENCE["public_names"]():
        for label, each in [(name, thing), *REFERENCE["members"](thing)]:
            text, arguments = inspect.getdoc(each) or "", REFERENCE["signature"](each)
            lacking += [f"{name}: {label}"] * (not text)
            for argument in arguments.parameters if arguments else ():
                if not re.search(rf"^ +\**{argument}: \S", text, re.M):
                    lacking.append(f"{name}: {label}({argument})")
    assert not lacking
