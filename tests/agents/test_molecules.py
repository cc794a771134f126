import numpy as np
import pytest
from scipy.integrate import solve_ivp

from sims.model import Setup
from sims_agents import Molecules


def outline(**values):
    return Molecules.outline(Molecules.Parameters.parse(values), Setup("async", 1))


@pytest.mark.parametrize("scheme", Molecules.schemes)
def test_atoms_are_conserved(scheme):
    model = Molecules(seed=1, scheme=scheme, a=200, b=100, c=50, size=30, kab=0.005, kc=0.3)
    seen = set()
    for time in np.arange(0, 20, 0.7):
        model.advance(time)
        a, b, c = np.bincount(model.scene().dots.kinds, minlength=3)
        assert (a + c, b + c) == (250, 150)
        assert model.observe() == {"a": a, "b": b, "c": c}
        assert model.world.free_b.blocks["count"].sum() == b
        seen.add(c)
    assert len(seen) > 5


@pytest.mark.parametrize(
    "values", [{}, {"kc": 0, "b": 1000}, {"kab": 0, "c": 300}, {"a": 0, "b": 10, "c": 900}]
)
def test_the_curves_solve_the_equations(values):
    p, times = Molecules.Parameters.parse(values), np.linspace(0, 200, 21)

    def rates(_, state):
        net = p.kab * state[0] * state[1] - p.kc * state[2]
        return -net, -net, net

    solved = solve_ivp(rates, (0, 200), (p.a, p.b, p.c), t_eval=times, rtol=1e-9, atol=1e-9).y
    curves = outline(stirred=True, **values).curves
    np.testing.assert_allclose([curves[name](times) for name in "abc"], solved, atol=1e-4)


def test_stirred_molecules_follow_the_curves():
    values = {"a": 20_000, "b": 10_000, "kab": 5e-6, "reach": 1, "stirred": True}
    model, curve = Molecules(seed=1, scheme="async", **values), outline(**values).curves["c"]
    for time in (3, 10, 40):
        model.advance(time)
        assert model.c == pytest.approx(curve(time), abs=150)


def test_there_are_no_curves_where_the_equations_do_not_hold():
    assert not outline().curves
    assert not outline(stirred=True, kab=0.01).curves
    assert "more slowly" in outline(kab=0.01).warnings[0]
