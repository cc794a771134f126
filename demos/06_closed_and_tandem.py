"""How many users can share one machine, and what do queues in a row add up to?

Each user thinks for 10 on average, then asks for 1 of service and waits for it.

Things to notice
- A closed queue cannot overload: those who wait make no new requests.
- Throughput bends near 11 users, (think + service) / service. Past that each only adds delay.
- The Markov chain gives the same number from a few linear equations, with no run at all.
- In a tandem every stage sees Poisson arrivals, so response times simply add.

Things to try
- Make the thinking constant. The chain no longer applies: does the answer change?
- Give the tandem buffer=2, and see where customers are lost.
"""

import matplotlib.pyplot as plt

import sims
from sims.queueing import Network, Source, Station, markov_chain

THINK = "exponential(mean=10)"

three_users = Network(
    sources=[Source(to="machine", population=3, think=THINK)],
    stations={"machine": Station(service="exponential(mean=1)")},
)
chain = markov_chain(three_users)
print(chain)
small = sims.run(three_users, until=50_000, seed=1).metrics["in_system"]
print(f"At the machine: the chain gives {chain.in_system['machine']:.5f}, and simulation {small}\n")

options = {"until": 20_000, "warmup": 200, "seed": 1}
users = sims.sweep("queue", {"think": THINK}, vary={"population": "2:20:2"}, **options)
stages = sims.sweep("tandem", vary={"stages": "1:5"}, **options)
for run in (*users.runs[::2], *stages.runs):
    print(f"{run.label:14} response {run.metrics['response_time']}")

figure, axes = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
users.plot("throughput", ax=axes[0])
users.plot("response_time", ax=axes[1])
stages.plot("response_time", ax=axes[2])
sims.plots.present(figure)
