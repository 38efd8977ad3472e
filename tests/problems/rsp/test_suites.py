"""The generator, and the built-in cases with their reference values."""

import numpy as np
import pytest
from scipy import stats

from rspbench import generate
from rspbench.digests.sources import digest_of
from rspbench.problems.rsp import Rsp
from rspbench.studies.instances import content_digest
from rspbench.studies.references import References


def test_the_generator_follows_section_4_2():
    (instance,) = generate(ships=3000, mean_gap=2.5)
    gaps = np.diff([ship.arrival for ship in instance.ships])
    loads = [ship.containers for ship in instance.ships]
    assert stats.kstest(gaps, "expon", args=(0, 2.5)).pvalue > 0.01
    assert stats.kstest(loads, "uniform", args=(500, 1500)).pvalue > 0.01


@pytest.mark.parametrize(
    ("name", "size", "digest"),
    [
        ("paper", 25, "e507fd794a78"),
        ("paper-small", 15, "e06d35f9e465"),
        ("paper-large", 10, "1858fc438a16"),
        ("tradeoff", 24, "4a6ce4ce1a50"),
        ("shared", 25, "e3359a5966f2"),
    ],
)
def test_a_suite_never_changes(name, size, digest):
    suite = Rsp.suites()[name]
    test, train = (list(map(content_digest, part)) for part in (suite.test, suite.train))
    assert len(set(test)) == size and train and not set(test) & set(train)
    assert digest_of(test, train)[:12] == digest


def test_every_built_in_case_has_a_reference_value_that_fcfs_does_not_beat():
    references = References(Rsp.references)
    for suite in Rsp.suites().values():
        for instance in (*suite.test, *suite.train):
            assert 0 < references.of(instance).value <= instance.scale() * (1 + 1e-9)
