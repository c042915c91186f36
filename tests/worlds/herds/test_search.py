import math
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from packhunt.worlds import neighbours
from packhunt.worlds.herds.search import first_met, wrapped
from packhunt.worlds.neighbours import NOBODY
from packhunt.worlds.tables import Table, storage_of

SIDE, RADIUS = 10.0, 0.2


def filed(positions, directions=0, cells=None):
    positions = np.array(positions, float)
    herds = Table(
        np.arange(len(positions)),
        position=positions,
        direction=np.broadcast_to(directions, positions.shape),
        size=np.ones(len(positions), int),
    )
    with mock.patch.object(neighbours, "buckets_for", lambda storage: cells or 16):
        index = neighbours.index_of(storage_of(herds), np.array([(0, SIDE)] * 2))
    return herds, ((herds.position, herds.direction, herds.size), index.links, index.pattern)


def entry_by_brute_force(herds, herd_speed, walk, now):
    """The school formula for every herd in 49 copies of the plain."""
    copies = SIDE * np.mgrid[-3:4, -3:4].reshape(2, -1, 1).transpose(1, 2, 0)
    velocity = herd_speed * herds.direction - walk[2:]
    offset = herds.position + now * herd_speed * herds.direction - walk[:2] + copies
    a, b = (velocity**2).sum(-1), 2 * (offset * velocity).sum(-1)
    with np.errstate(invalid="ignore"):
        times = (-b - np.sqrt(b * b - 4 * a * ((offset**2).sum(-1) - RADIUS**2))) / (2 * a)
    times = np.where(times > 0, times, np.inf).min(axis=0)
    return times.argmin(), times.min()


@given(st.integers(0, 10**6), st.sampled_from([0, 3, 15]), st.sampled_from([1, 100, 5000]))
def test_search_finds_what_brute_force_finds_at_any_size_of_cell(seed, herd_speed, cells):
    rng = np.random.default_rng(seed)
    angles = math.tau * rng.random(120)
    herds, index = filed(SIDE * rng.random((120, 2)), np.c_[np.cos(angles), np.sin(angles)], cells)
    for angle in [*angles[:4], 0, math.pi / 2, math.pi]:
        walk = (*(SIDE * rng.random(2)), 10 * math.cos(angle), 10 * math.sin(angle))
        now = rng.random()
        row, time = first_met(*index, SIDE, RADIUS, herd_speed, walk, now, 1.0)
        expected_row, expected = entry_by_brute_force(herds, herd_speed, walk, now)
        if row == NOBODY:
            assert 0 < time < expected
        else:
            assert (row, time) == (expected_row, pytest.approx(expected))


@pytest.mark.parametrize(
    ("walk", "herd"),
    [
        ((9.5, 3, 1, 0), (0.5, 3)),
        ((0.5, 3, -1, 0), (9.5, 3)),
        ((3, 9.5, 0, 1), (3, 0.5)),
        ((3, 0.5, 0, -1), (3, 9.5)),
        ((4.5, 5, 1, 0), (5.5, 5)),
        ((5, 5.5, 0, -1), (5, 4.5)),
        ((9.7, 9.6, 0.6, 0.8), (0.3, 0.4)),
    ],
)
def test_herd_a_km_ahead_is_met_across_seams_and_midlines(walk, herd):
    _, index = filed([herd])
    assert first_met(*index, SIDE, RADIUS, 0, walk, 0, 1) == (0, pytest.approx(0.8))
    away = (*walk[:2], -walk[2], -walk[3])
    assert first_met(*index, SIDE, RADIUS, 0, away, 0, 1) == (NOBODY, 1)


def test_walker_inside_a_disc_does_not_enter_it_again():
    _, index = filed([(5, 5)])
    for x in (4.8, 4.9, 5.1):
        assert first_met(*index, SIDE, RADIUS, 0, (x, 5, 1, 0), 0, 1)[0] == NOBODY


def test_herd_with_no_animals_left_is_not_met():
    herds, index = filed([(5, 5), (5.5, 5)])
    herds.size[0] = 0
    assert first_met(*index, SIDE, RADIUS, 0, (4.5, 5, 1, 0), 0, 1) == (1, pytest.approx(0.8))


def test_a_hair_below_zero_wraps_to_inside_the_plain():
    assert [wrapped(x, SIDE) for x in (-1e-18, -1.0, SIDE, 23.0)] == [0, 9, 0, 3]
