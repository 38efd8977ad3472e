"""The worked examples: their pages' commands run, and the job shop's costs are right."""

import csv
import itertools
import os
import re
import shlex
import shutil
import tomllib
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import pytest
import tomli_w

import rspbench
from support import ROOT, outside_data, write

EXAMPLES = ROOT / "docs" / "examples"
JOB_SHOP = EXAMPLES / "job-shop"
PROBLEM = str(JOB_SHOP / "job_shop.py")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (EXAMPLES / page).read_text("utf-8"), re.M | re.S)


def random_jobs(seed, jobs, operations, machines):
    rng = Random(seed)

    def operation():
        able = rng.sample(range(1, machines + 1), rng.randint(1, 2))
        return [(machine, rng.randint(0, 9)) for machine in able]

    return [[operation() for _ in range(rng.randint(*operations))] for _ in range(jobs)]


def as_fjs(jobs, machines, first=1):
    lines = [f"{len(jobs)} {machines}"]
    for job in jobs:
        each = (f"{len(op)} " + " ".join(f"{m - 1 + first} {t}" for m, t in op) for op in job)
        lines.append(f"{len(job)}  " + "  ".join(each))
    return "\n".join(lines) + "\n"


def load(text):
    return rspbench.load(write("case.fjs", text), problem=PROBLEM)


def optimum(jobs, job_free=None, machine_free=None):
    """By trying every next operation on every machine."""
    job_free, machine_free = job_free or [0] * len(jobs), machine_free or {}
    makespans = []
    for j, job in enumerate(jobs):
        for machine, time in job[0] if job else ():
            end = max(job_free[j], machine_free.get(machine, 0)) + time
            rest, free = [*jobs[:j], job[1:], *jobs[j + 1 :]], job_free.copy()
            free[j] = end
            makespans.append(optimum(rest, free, machine_free | {machine: end}))
    return min(makespans, default=max(job_free))


@pytest.mark.parametrize("seed", range(4))
def test_every_solution_is_a_feasible_schedule_and_the_best_is_the_optimum(seed):
    jobs = random_jobs(seed, 2, (2, 2 + seed % 2), 3)
    jobs[0] = jobs[0][:2]
    shop = load(as_fjs(jobs, 3))
    able = [np.flatnonzero(row) for row in shop.space().allowed[0]]
    data, costs = shop.data(), set()
    for order in itertools.permutations(range(len(able))):
        for machines in itertools.product(*able):
            solution = np.array([order, machines])
            schedule = shop.check(solution)
            assert shop.cost(data, solution) == schedule.cost
            costs.add(schedule.cost)
            for a, b in itertools.combinations(schedule.rows, 2):
                if a["job"] == b["job"]:
                    assert a["operation"] < b["operation"] and a["finish"] <= b["start"]
                assert a["machine"] != b["machine"] or a["finish"] <= b["start"]
    assert min(costs) == optimum(jobs)


def solve(instance, budget):
    return rspbench.solve(instance, str(JOB_SHOP / "alns.py"), budget=budget, track=False).cost


def test_the_alns_finds_the_optima_of_brute_force():
    for seed in range(6):
        jobs = random_jobs(seed, 3, (2, 2), 3)
        assert solve(load(as_fjs(jobs, 3)), 150) == optimum(jobs)


def test_brandimartes_instances_agree_with_their_published_bounds():
    folder = outside_data("fjsp")
    with (folder / "bounds.csv").open() as file:
        bounds = {row["instance"]: int(row["lower_bound"]) for row in csv.DictReader(file)}
    shops = {name: rspbench.load(folder / f"{name}.txt", problem=PROBLEM) for name in bounds}
    assert all(shop.scale() <= bounds[name] <= solve(shop, 10) for name, shop in shops.items())
    for name in ("mk03", "mk08"):  # their optima are easy to reach
        assert solve(shops[name], 400) == bounds[name]


JOBS = [[[(1, 3), (2, 5)], [(3, 4)]], [[(2, 2)]]]


@pytest.mark.parametrize(
    "text",
    [
        "2 3\n2 2 1 3 2 5 1 3 4\n1 1 2 2",
        "2\t3\t1.33\r\n 2  2 1 3 2 5 1 3 4  \r\n\r\n 1  1 2 2\r\n \r\n",
        "\ufeff# a comment\n2 3 1,33\n2 2 1 3 2 5 1 3 4\n1 1 2 2\n",
        as_fjs(JOBS, 3, first=0),
    ],
)
def test_the_usual_forms_of_a_file_give_the_same_instance(text):
    Path("case.txt").write_bytes(text.encode())
    shop = rspbench.load("case.txt", problem=PROBLEM)
    assert (shop.name, shop.machines, shop.jobs) == ("case", 3, JOBS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "is empty"),
        ("1\n1 1 1 5", "line 1: expected the numbers of jobs and machines"),
        ("2 2\n1 1 1 5", "line 1: this says 2 jobs, but the lines below it number 1"),
        ("1 2\n\n2 1 1 5 2 1 4", "line 3: the line ends within operation 2 of 2"),
        ("1 2\n1 1 1 5 7", "line 2: the line goes on after its last operation"),
        ("1 2\n1 1 1 5.5", "line 2: '5.5' is not a whole number"),
        ("1 2\n1 1 1 -5", "line 2: '-5' is not a whole number"),
        ("1 2\n0", "line 2: the job has no operation"),
        ("1 2\n1 0", "line 2: operation 1 has no machine"),
        ("1 2\n1 1 3 5", "line 2: there is no machine 3"),
        ("2 2\n1 1 0 5\n1 1 2 5", "line 3: there is no machine 2. .* counts them from 0"),
        ("1 2\n1 2 1 5 1 6", "job 1 names a machine twice"),
        ("0 2", "jobs"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(text, message):
    with pytest.raises(rspbench.InputError, match=f"case.fjs.*{message}"):
        load(text)


def follow(page, cli, smaller):
    """Make a page's edits and run its commands, as `smaller` changes their words."""
    printed = []
    for language, block in blocks(page):
        if language == "diff":
            name, old, new = re.fullmatch(r"--- (.*)\n-(.*\n)\+(.*\n)", block).groups()
            text = Path(name).read_text("utf-8")
            assert text.count(old) == 1
            Path(name).write_text(text.replace(old, new), "utf-8")
        for line in block.splitlines() if language == "sh" else ():
            program, *words = shlex.split(line, comments=True)
            if program == "cd":
                os.chdir(*words)
                continue
            answer = cli(*smaller(words))
            assert (program, answer.code) == ("rspbench", 0), f"{line}\n{answer.err}{answer.out}"
            printed.append(" ".join((answer.err + answer.out).split()))
    return "\n".join(printed)


def costs(comparison):
    keys = ["algorithm", "variant", "instance", "run"]
    return comparison.results.set_index(keys).cost.sort_index()


def test_the_edit_of_pacs_passes_the_check_and_changes_the_costs(cli, store, warm_workers):
    flags = shlex.split("--instances tradeoff-01 --budget 2000 --trials 0 --tunings 1 --workers 1")
    printed = follow("pacs-variant.md", cli, lambda words: words + flags * (words[0] == "compare"))
    assert "No faults." in printed
    found = costs(rspbench.report("mine"))
    assert (found["mine"] != found["pacs"]).any()


def test_the_job_shop_page_quotes_its_files():
    for language, block in blocks("job-shop.md"):
        if language == "python" or block.startswith("Instance,"):
            files = (path.read_text("utf-8") for path in JOB_SHOP.glob("*.*"))
            assert any(" ".join(block.split()) in " ".join(text.split()) for text in files)
        elif language == "text" and block[0].isdigit():
            assert load(block).jobs == JOBS


def test_the_job_shop_page_goes_from_a_problem_to_a_paper(cli, store, warm_workers):
    for path in JOB_SHOP.glob("*.*"):
        # Compiling the moves for each copy would take long.
        text = path.read_text("utf-8")
        write(path.name, re.sub(r"^@njit.*\n", "", text, flags=re.M))
    bounds = "instance,lower_bound,best_known\n"
    for n in range(1, 4):
        write(f"small/shop-0{n}.fjs", as_fjs(random_jobs(n, 3 + n, (3, 4), 3), 3))
        jobs = random_jobs(n, 3, (2, 2), 3)
        write(f"brandimarte/mk0{n}.txt", as_fjs(jobs, 3))
        bounds += f"mk0{n},{optimum(jobs)},{optimum(jobs)}\n"
    write("bounds.csv", bounds)
    write("train.fjs", as_fjs(random_jobs(0, 5, (3, 4), 3), 3))
    study = tomllib.loads(Path("study.toml").read_text("utf-8"))
    study |= {"instances": "small", "train": "train.fjs", "budget": 8, "runs": 1, "trials": 2}
    write("study.toml", tomli_w.dumps(study | {"tunings": 1}))

    empty_store = shutil.copytree(store, store.with_name("empty"))

    def smaller(words):
        if words[0] == "check":  # it makes long runs, so it gets the compiled files
            words = [JOB_SHOP / word if word.endswith(".py") else word for word in words]
            return [*words, "--instances", "brandimarte/mk01.txt"]
        if words[0] == "compare":
            words = [{"0.25": "0.1", "5000": "60"}.get(word, word) for word in words]
            is_restored = Path.cwd().name == "for-referee"
            return [*words, "--workers", 1, *["--store", empty_store] * is_restored]
        return [*words, "--budget", 2] if words[0] == "solve" else words

    printed = follow("job-shop.md", cli, smaller)
    for expected in (
        "alns@2 against the previous version, alns@1",
        "+ penalties = noise",
        *(f"alns {switch}=False" for switch in ("critical", "annealing", "adaptive")),
        "unchecked values from elsewhere",
    ):
        assert expected in printed
    page = (EXAMPLES / "job-shop.md").read_text("utf-8")
    for path in ["run.png", *re.findall(r"`((?:article|results)/[\w/.-]+)`", page)]:
        assert Path(path).exists(), path
    assert "| 58 | 59.40 | 74 | 76.60 |" in Path("article/paper/tables/results.md").read_text()

    mine, restored = rspbench.analyse("results", track=False), rspbench.report(store=empty_store)
    assert costs(restored).equals(costs(mine)) and restored.verdict == mine.verdict
    assert set(pd.read_csv("mk/results.csv").reference_kind) == {"optimal"}
    assert pd.read_csv("mk/logs.csv").name.nunique() == 3
