import numpy as np
import pytest

from planner.geometry.discs import NOWHERE, nearest_in_lens


def test_the_nearest_point_of_a_lens_beats_every_sampled_one():
    random = np.random.default_rng(0)
    samples = random.uniform(-3, 3, (20_000, 2)) @ [1, 1j]
    met = 0
    for _ in range(200):
        target, first, second = random.uniform(-1.5, 1.5, (3, 2)) @ [1, 1j]
        radii = random.uniform(0.2, 1.5, 2)
        point = nearest_in_lens(2 * target, first, radii[0], second, radii[1])
        assert (point == NOWHERE) == (abs(first - second) > radii.sum())
        if point != NOWHERE:
            met += 1
            assert (np.abs(point - np.array([first, second])) <= radii + 1e-12).all()
            inside = samples[
                (abs(samples - first) <= radii[0]) & (abs(samples - second) <= radii[1])
            ]
            assert abs(point - 2 * target) <= abs(inside - 2 * target).min(initial=np.inf)
    assert met > 50


@pytest.mark.parametrize(
    ("second", "radius", "expected"),
    [(3 + 0j, 2.0, 1), (0j, 1.0, 1j), (0j, 5.0, 1j), (1e7 + 0j, 1e7, 1j)],
    ids=["touching", "the same", "nested", "vast"],
)
def test_borderline_lenses(second, radius, expected):
    assert nearest_in_lens(4j, 0j, 1.0, second, radius) == pytest.approx(expected, abs=1e-7)
