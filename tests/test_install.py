"""The package, installed outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from support import ROOT, write

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]
FOLDERS = ("rspbench", "algorithms", "problems", "tuning")


def test_a_wheel_from_a_git_url_is_whole_and_runs_beside_a_users_algorithms_package(store):
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, f"clone/{folder}", ignore=shutil.ignore_patterns("__pycache__")
        )
    sources = {path.relative_to("clone") for path in Path("clone").rglob("*") if path.is_file()}
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, "clone")
    git = ["git", "-C", "clone", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "all", "--no-verify"]):
        subprocess.run([*git, *words], check=True)
    url = f"git+{Path('clone').resolve().as_uri()}"
    subprocess.run([*PIP, "wheel", *OFFLINE, url], check=True)
    (wheel,) = Path().glob("*.whl")
    packed = {Path(name) for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name}
    assert packed == {p if p.parts[0] == "rspbench" else "rspbench" / p for p in sources}

    subprocess.run([*PIP, "install", *OFFLINE, "--target", "site-packages", wheel], check=True)
    write("algorithms/__init__.py", "raise SystemExit('the wrong package')")
    environment = os.environ | {"PYTHONPATH": str(Path("site-packages").resolve())}
    flags = "--algorithms fcfs-fast,random-search --instances paper-01 --runs 1 --workers 1"
    where = "import rspbench.algorithms as a; print(a.__file__)"
    command = "site-packages/bin/rspbench"
    write("table.csv", "instance,a,b\nx,1,2\ny,3,5")
    answers = [
        subprocess.check_output([sys.executable, *words], env=environment, text=True)
        for words in (
            ["-c", where],
            [command, "compare", *flags.split()],
            [command, "analyse", "table.csv", "--no-track"],
            [command, "new", "algorithm", "mine", "--from", "pacs"],
        )
    ]
    assert str(Path("site-packages").resolve()) in answers[0]
    assert "Verdict" in answers[1] and "Verdict" in answers[2]
    assert "Eq. 36" in Path("mine.py").read_text(encoding="utf-8")
