"""Agent models whose state is in arrays and whose rule is compiled."""

from sims_agents.arrays.model import ArrayModel
from sims_agents.arrays.roster import Roster, add_agent, remove_agent
from sims_agents.arrays.rule import Rule, State
from sims_agents.arrays.turn import Turn, below, uniform

__all__ = [
    "ArrayModel",
    "Roster",
    "Rule",
    "State",
    "Turn",
    "add_agent",
    "below",
    "remove_agent",
    "uniform",
]
