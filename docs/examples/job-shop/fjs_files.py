"""Reads the usual text files of the flexible job shop, which often end in .fjs."""

from pathlib import Path

from rspbench import InputError, read_text

Operation = list[tuple[int, int]]  # a pair of machine and time for each machine that can do it
Job = list[Operation]


def read_fjs(path: Path) -> tuple[int, list[Job]]:
    """Return the number of machines and the jobs, with machines counted from 1."""
    lines = [
        (f"{path}, line {number}", words)
        for number, line in enumerate(read_text(path).split("\n"), start=1)
        if (words := line.partition("#")[0].split())
    ]
    if not lines:
        raise InputError(f"{path} is empty.")
    (place, header), *job_lines = lines
    if len(header) not in (2, 3):  # the third is the mean number of machines for an operation
        raise InputError(f"{place}: expected the numbers of jobs and machines.")
    count, machines = whole_numbers(place, header[:2])
    if len(job_lines) != count:
        raise InputError(
            f"{place}: this says {count} jobs, but the lines below it number {len(job_lines)}. "
            "Each job needs exactly one line."
        )
    jobs = [read_job(place, whole_numbers(place, words)) for place, words in job_lines]

    # Some copies count the machines from 0.
    first = 0 if any(m == 0 for job in jobs for operation in job for m, _ in operation) else 1
    for (place, _), job in zip(job_lines, jobs, strict=True):
        if (highest := max(m for operation in job for m, _ in operation)) >= first + machines:
            raise InputError(
                f"{place}: there is no machine {highest}. "
                f"The file has {machines} machines, and counts them from {first}."
            )
    return machines, [[[(m + 1 - first, t) for m, t in op] for op in job] for job in jobs]


def read_job(place: str, numbers: list[int]) -> Job:
    """A line has the number of operations, and for each its number of machines and its pairs."""
    count, *rest = numbers
    if count == 0:
        raise InputError(f"{place}: the job has no operation.")
    job = []
    for number in range(1, count + 1):
        if not rest or len(rest) <= 2 * rest[0]:
            raise InputError(f"{place}: the line ends within operation {number} of {count}.")
        if rest[0] == 0:
            raise InputError(f"{place}: operation {number} has no machine.")
        end = 1 + 2 * rest[0]
        job.append(list(zip(rest[1:end:2], rest[2:end:2], strict=True)))
        rest = rest[end:]
    if rest:
        raise InputError(f"{place}: the line goes on after its last operation.")
    return job


def whole_numbers(place: str, words: list[str]) -> list[int]:
    for word in words:
        if not word.isdecimal() or len(word) > 9:
            raise InputError(f"{place}: {word[:20]!r} is not a whole number from 0 to 999999999.")
    return [int(word) for word in words]
