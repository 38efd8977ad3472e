"""`generate`: make random instances or those of a built-in suite, as objects and as files."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import Field

from rspbench.contract.problem import Problem, provides
from rspbench.contract.registration import Registration
from rspbench.errors import InputError, suggest
from rspbench.files.validation import flag, validated
from rspbench.studies.instances import choose_problem, instance_file, parse_options, read_instances
from rspbench.studies.plan import require_writable_folder
from rspbench.studies.settings import Options, Seed, Settings


class _Batch(Settings):
    seed: Seed
    count: int = Field(ge=1, le=10_000)


def generate(
    suite: str | None = None,
    *,
    count: int = 1,
    seed: int = 0,
    problem: Any = None,
    out: str | PathLike[str] | None = None,
    **options: Any,
) -> list[Problem]:
    """Make random instances, or return those of a built-in suite.

    Args:
        suite: The name of a built-in suite or instance. Without it the instances are random.
        count: How many random instances to make.
        seed: The seed of the first instance. The others use the following seeds.
        problem: The problem's name or file; by default `rsp`.
        out: A folder to write them to, or a .json file for a single instance. An existing file
            with other contents is never overwritten.
        **options: The options of the problem's generator, such as `ships`.

    Returns:
        The instances.

    Raises:
        InputError: If an argument is not allowed, or the problem has no generator.
    """
    validated(_Batch, {"seed": seed, "count": count}, flag)
    entry = choose_problem(problem, [suite] if suite else [])
    if suite and (options or count != 1 or seed):
        raise InputError(
            f"'{suite}' is fixed, and takes no options. Leave out either its name or the options."
        )
    if suite:
        instances = read_instances(entry, [suite], Options({})).instances
    else:
        instances = _random(entry, range(seed, seed + count), options)
    if out:
        _write(instances, Path(out).expanduser())
    return instances


def _random(entry: Registration, seeds: range, options: dict[str, Any]) -> list[Problem]:
    if not provides(entry.plugin, "generate"):
        hint = suggest("", entry.plugin.suites())
        raise InputError(
            f"The problem '{entry.name}' has no generator. Name one of its suites. {hint}"
        )
    parsed = parse_options(entry.plugin.GenerateOptions, Options(options), entry.name)
    instances = []
    for seed in seeds:
        instance = entry.plugin.generate(seed, parsed)
        shape = "x".join(map(str, instance.facts().values()))
        instances.append(instance.model_copy(update={"name": f"{entry.name}-{shape}-seed{seed}"}))
    return instances


def _write(instances: list[Problem], out: Path) -> None:
    is_file = out.suffix.lower() == ".json"
    if is_file and len(instances) > 1:
        raise InputError(f"--out {out} is one file, for {len(instances)} instances. Give a folder.")
    folder = out.parent if is_file else out
    require_writable_folder(folder, "--out")
    names = [re.sub(r"[^\w-]+", "_", instance.name) for instance in instances]
    paths = [out] if is_file else [folder / f"{name}.json" for name in names]
    texts = {path: instance_file(one).encode() for path, one in zip(paths, instances, strict=True)}
    for path, text in texts.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != text):
            raise InputError(
                f"{path} exists, and holds something else. Remove it, or give another --out."
            )
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        path.write_bytes(text)
