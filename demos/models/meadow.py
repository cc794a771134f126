from typing import ClassVar

from mesa.discrete_space import CellAgent, FixedAgent, OrthogonalMooreGrid

from sims import parameter
from sims_agents import AgentModel


class Food(FixedAgent):
    """It has no decide() or commit(), so no scheme wakes it. It regrows by an event."""

    def __init__(self, model, cell):
        super().__init__(model)
        self.cell, self.ripe = cell, True

    def be_eaten(self):
        self.ripe = False
        self.model.after(self.model.parameters.regrowth, self.ripen)

    def ripen(self):
        self.ripe = True


class Animal(CellAgent):
    def __init__(self, model, cell, energy):
        super().__init__(model)
        self.cell, self.energy = cell, energy

    def decide(self):
        self.destination = self.cell.neighborhood.select_random_cell()
        meals = [other for other in self.destination.agents if self.can_eat(other)]
        self.meal = self.random.choice(meals) if meals else None

    def commit(self):
        self.cell = self.destination
        self.energy -= 1
        if self.meal and self.can_eat(self.meal):  # another may have got there first
            self.meal.be_eaten()
            self.energy += self.gain
        if self.energy <= 0:
            self.remove()
        elif self.random.random() < self.model.parameters.breeding:
            self.energy /= 2
            type(self)(self.model, self.cell, self.energy)


class Prey(Animal):
    gain = 12

    def can_eat(self, other):
        return isinstance(other, Food) and other.ripe

    def be_eaten(self):
        self.remove()


class Predator(Animal):
    gain = 14

    def can_eat(self, other):
        return isinstance(other, Prey) and other in self.model.agents


class Meadow(AgentModel):
    """Predators, prey and food, as ordinary Mesa agents."""

    class Parameters(AgentModel.Parameters):
        size: int = parameter(30, "cells each way", ge=3, le=300, slider=(10, 60))
        prey: int = parameter(90, "prey at the start", ge=0, slider=(0, 500))
        predators: int = parameter(45, "predators at the start", ge=0, slider=(0, 200))
        regrowth: float = parameter(20, "the time that food takes to regrow", gt=0, le=100)
        breeding: float = parameter(0.1, "the chance of breeding at each action", ge=0, le=1)

    histogram_ranges: ClassVar = {"energy": (0.0, 60.0)}

    def populate(self):
        p = self.parameters
        self.grid = OrthogonalMooreGrid((p.size, p.size), torus=True, random=self.random)
        self.food = [Food(self, cell) for cell in self.grid.all_cells]
        for kind in [Prey] * p.prey + [Predator] * p.predators:
            cell = self.grid.all_cells.select_random_cell()
            kind(self, cell, energy=self.random.uniform(0, 2 * kind.gain))

    def observe(self):
        return {
            "prey": len(self.agents_by_type.get(Prey, ())),
            "predators": len(self.agents_by_type.get(Predator, ())),
            "food": sum(food.ripe for food in self.food),
        }
