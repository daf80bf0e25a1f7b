"""Seeded answers stay as a release gave them. pinned/README.md says when one may change."""

import numpy as np
import pinned_cases
import pytest

PINNED = pinned_cases.pinned()


def test_each_case_has_an_answer_and_each_answer_a_case():
    assert PINNED.keys() == pinned_cases.CASES.keys()


@pytest.mark.parametrize("name", PINNED)
def test_an_answer_is_the_pinned_one(name):
    answers = pinned_cases.run(name)
    assert answers.keys() == PINNED[name].keys()
    # An estimated power is only as accurate as the root of the rounding in its likelihood.
    rounding = 1e-5 if name.startswith("power") else 1e-8
    for label, (numbers, allowed) in answers.items():
        found = np.asarray(numbers, float)
        wanted = np.reshape(PINNED[name][label], found.shape)
        is_close = np.isclose(found, wanted, rtol=rounding, atol=np.asarray(allowed))
        assert is_close.all(), f"{label}: {found[~is_close]} for {wanted[~is_close]}"
