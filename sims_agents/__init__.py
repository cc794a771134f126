"""Agent models: Mesa models whose one rule runs under any timing."""

from typing import TYPE_CHECKING

from sims.lazy import exports

if TYPE_CHECKING:
    from sims_agents.arrays import ArrayModel
    from sims_agents.models.boids import Boids
    from sims_agents.models.dilemma import Dilemma
    from sims_agents.models.flock import Flock
    from sims_agents.models.life import Life
    from sims_agents.models.molecules import Molecules
    from sims_agents.models.predator_prey import PredatorPrey
    from sims_agents.models.raindrop import Raindrop
    from sims_agents.plain import AgentModel

__all__ = [
    "AgentModel",
    "ArrayModel",
    "Boids",
    "Dilemma",
    "Flock",
    "Life",
    "Molecules",
    "PredatorPrey",
    "Raindrop",
]

# Loaded on first use, since Mesa and numba are slow to import.
__getattr__ = exports(
    __name__,
    {
        "arrays": ["ArrayModel"],
        "models.boids": ["Boids"],
        "models.dilemma": ["Dilemma"],
        "models.flock": ["Flock"],
        "models.life": ["Life"],
        "models.molecules": ["Molecules"],
        "models.predator_prey": ["PredatorPrey"],
        "models.raindrop": ["Raindrop"],
        "plain": ["AgentModel"],
    },
)
