"""The names that papers give the columns of their tables, in the form of `tables.key_of`."""

import re

from rspbench.files.tables import key_of

INSTANCE = re.compile(
    r"(test |problem )?(instances?|inst|problems?|prob|name|cases?|datasets?|data set|benchmarks?"
    r"|files?|filename)( (name|id))?"
)
LOWER_BOUND = re.compile(r"(best )?(known )?(lb|lower( bounds?)?)")
UPPER_BOUND = re.compile(r"(best )?(known )?(ub|upper( bounds?)?)")
OPTIMUM = re.compile(r"(known )?(opt|optimum|optima|optimal)( (value|cost|solution|makespan))?")
BEST_KNOWN = re.compile(r"bks|bkv|bk|best known( (value|cost|solution|makespan)s?)?|best of all")
REFERENCE = re.compile("reference|ref")  # beside another column of values, it cites a paper
COST = re.compile(r"cost|makespan|c ?max|obj|objective|value|result")
SIZE = re.compile(
    r"((#|no|number|num|n) (of )?)?(n|m|n m|n x m|nxm|size|dim|dimension|jobs?|machines?|ships?"
    r"|vessels?|berths?|cranes?|operations?|ops|items?|nodes?|customers?|vehicles?|tasks?|stages?"
    r"|flex|flexibility|density|vertices|edges)"
)
ROW_NUMBER = re.compile(r"#|no|nr|id|index|number|row|unnamed \d+")
# What a column may say about an algorithm's runs.
STATISTICS = {
    "mean": re.compile(r"mean|avg|ave|average|aver|av"),
    "best": re.compile(r"best|min"),
    "seconds": re.compile(
        r"(avg |mean |av )?(cpu |run ?|wall )?(time|t|cpu|seconds|sec|s)( (s|sec|seconds))?"
    ),
    "other": re.compile(
        r"(avg |mean |best |av )?(% ?)?(gap|a?rpd|dev|deviation|error|re|std|sd|st ?dev|std dev"
        r"|variance|worst|max|median|rank|iter\w*|evaluations|hits|runs)( %)?|%"
        r"|(cpu )?(time|t|cpu) (ms|min|h)"
    ),
}


def plain_key(name: str) -> str:
    """Return the key of a name such as `UB (2010)` without its remark. `Cmax*` means BKS."""
    name = re.split(r"(?<=.)[(\[]", name[:200])[0].strip()
    return "bks" if re.fullmatch(r"(c ?max|[cfz])\*", name, re.IGNORECASE) else key_of(name)


def statistic_of(key: str) -> str:
    """Return the kind of statistic that a column's name means, or ""."""
    return next((kind for kind, words in STATISTICS.items() if words.fullmatch(key)), "")
