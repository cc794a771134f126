import mesa

from sims_agents import AgentModel


class Driver(mesa.Agent):
    road = 0

    def decide(self):
        """Look at the traffic, and change nothing that others can see."""
        others = self.model.traffic.copy()
        others[self.road] -= 1
        self.choice = others.index(min(others))
        if self.random.random() < self.model.parameters.whim:
            self.choice = self.random.randrange(2)

    def commit(self):
        self.model.traffic[self.road] -= 1
        self.model.traffic[self.choice] += 1
        self.road = self.choice


class Commuters(AgentModel):
    """Drivers who each take the emptier of two roads."""

    class Parameters(AgentModel.Parameters):
        drivers: int = 100
        whim: float = 0.2  # the chance of choosing without looking

    def populate(self):
        self.traffic = [self.parameters.drivers, 0]
        Driver.create_agents(self, self.parameters.drivers)

    def observe(self):
        return {"first_road": self.traffic[0], "busier_road": max(self.traffic)}
