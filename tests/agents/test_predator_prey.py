import numpy as np
import pytest

from sims_agents import PredatorPrey

BARREN = {"prey_breeding": 0, "predator_breeding": 0}


@pytest.mark.parametrize("scheme", PredatorPrey.schemes)
def test_every_animal_is_accounted_for(scheme):
    values = {"prey_species": 2, "predator_species": 3, "prey_death": 0.01, "catastrophe": 20.5}
    model = PredatorPrey(seed=1, scheme=scheme, size=40, prey=300, predators=90, **values)
    model.advance(40)
    found, world = model.metrics(), model.world
    assert found["final_prey"] == 300 + found["prey_births"] - found["prey_deaths"]
    assert found["final_predators"] == 90 + found["predator_births"] - found["predator_deaths"]
    assert found["final_prey"] == found["final_prey_1"] + found["final_prey_2"]
    assert found["prey_deaths"] > found["prey_eaten"] + found["prey_starved"] > 0
    living = world.animals[world.roster.living]
    assert (np.bincount(living["species"], minlength=5) == world.species["alive"]).all()
    prey = living[living["species"] < 2]
    by_cell = np.bincount(prey["y"] * 40 + prey["x"], minlength=1600)
    assert (world.herds.blocks["count"] == by_cell).all()


def energy(model):
    return model.world.animals["energy"][:20].copy()


@pytest.mark.parametrize(
    "values",
    [{"prey": 20, "predators": 0}, {"prey": 1, "predators": 19, "regrowth": 0, "prey_gain": 1e-9}],
    ids=["food", "prey"],
)
def test_one_meal_feeds_one_of_many_and_any_may_be_the_one(values):
    winners = set()
    for seed in range(40):
        model = PredatorPrey(seed=seed, size=1, **values, **BARREN)
        model.world.animals["energy"][:20] = 5
        model.step()
        (winner,) = np.flatnonzero(energy(model) > 5)
        winners.add(winner)
    assert len(winners) > 10


def test_food_is_ripe_again_to_the_instant():
    values = {"size": 1, "prey": 1, "predators": 0, "regrowth": 3, **BARREN}
    model = PredatorPrey(seed=1, **values)
    before = energy(model)[0]
    model.advance(7)  # it eats at 1, 4 and 7
    assert energy(model)[0] == pytest.approx(before - 7 + 3 * model.parameters.prey_gain)


@pytest.mark.parametrize("scheme", ["sync", "async"])
def test_with_the_defaults_both_survive_and_cycle(scheme):
    for seed in range(3):
        model, counts = PredatorPrey(seed=seed, scheme=scheme), []
        for time in range(100, 1001):
            model.advance(time)
            counts.append((model.prey, model.predators))
        prey, predators = np.transpose(counts)
        assert predators.min() > 0
        assert prey.max() > 2 * prey.min() > 0
        assert np.corrcoef(prey[:-30], predators[30:])[0, 1] > 0.7  # a quarter of a cycle behind


@pytest.mark.parametrize("scheme", ["sync", "async"])
def test_a_total_catastrophe_ends_the_run(scheme):
    model = PredatorPrey(seed=1, scheme=scheme, catastrophe=2.5, catastrophe_toll=1)
    model.advance(10)
    found = model.metrics()
    assert not model.running
    assert found["prey_extinction"] == found["predator_extinction"] == model.clock.now == 2.5


def test_the_rate_of_waking_follows_a_catastrophe():
    immortal = {"predators": 0, "prey": 20_000, "regrowth": 0, **BARREN}
    model = PredatorPrey(seed=1, scheme="async", catastrophe=0.5, **immortal)
    model.advance(0.5)
    model.reset_statistics()
    model.advance(5.5)
    assert model.prey == pytest.approx(2000, rel=0.08)
    assert model.updates == pytest.approx(5 * model.prey, rel=0.04)
