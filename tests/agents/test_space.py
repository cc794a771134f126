import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sims_agents import space


def test_a_neighbour_across_the_edge_is_near():
    assert space.offset(99, 1, 100) == 2
    assert space.offset(1, 99, 100) == -2


@given(st.floats(-1e6, 1e6) | st.just(-1e-20), st.floats(1e-3, 1e3))
def test_wrapping_lands_on_the_torus_at_the_same_place(x, size):
    assert 0 <= space.wrapped(x, size) < size
    assert space.offset(x, space.wrapped(x, size), size) == pytest.approx(0, abs=1e-6)


def for_python(cells):
    """Compiled code reads fields as attributes, which numpy allows on record arrays."""
    blocks, addresses = cells.blocks.view(np.recarray), cells.addresses.view(np.recarray)
    return cells._replace(blocks=blocks, addresses=addresses)


def test_cells_keep_their_members_while_a_crowd_uses_up_the_pool():
    cells, where = for_python(space.Cells.of(3, 1.0, 40)), {}
    rng, used = np.random.default_rng(1), []
    for crowded in range(9):
        for agent in rng.integers(40, size=200).tolist():
            if rng.random() < 0.1:
                space.take_out(cells, agent)
                where.pop(agent, None)
            else:
                where[agent] = crowded if rng.random() < 0.9 else int(rng.integers(9))
                space.put_in(cells, agent, where[agent])
            used.append(int(cells.used[0]))
        filed = [
            (space.member(cells, cell, k), cell)
            for cell in range(9)
            for k in range(space.count_in(cells, cell))
        ]
        assert sorted(filed) == sorted(where.items())
    assert np.diff(used).min() < 0  # so it was laid out afresh
