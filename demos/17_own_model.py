"""Your own agent model: does its result depend on who acts when?

Each driver looks at two roads and takes the emptier, or now and then chooses on a whim. The model,
models/commuters.py, is ordinary Mesa agents with decide() and commit(). It never mentions time.

Things to notice
- Under sync all see the same empty road, and all take it. The jam is made by the clock.
- The average load of a road is the same under both schemes: observe the wrong thing, and you would
  conclude that timing does not matter.
- The jam grows steadily with the share of the drivers who choose at the same instant.

Things to try
- Predict what `ordered` and `shuffled` give, then add them to the schemes.
- Move the body of commit() into decide(). Why does the jam vanish?
- Watch a larger model: sims show demos/models/meadow.py:Meadow --schemes sync,async
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import sims

DRIVERS, WHIM = 100, 0.2
model = f"{Path(__file__).parent / 'models' / 'commuters.py'}:Commuters"
values = {"drivers": DRIVERS, "whim": WHIM}
options = {"until": 40, "warmup": 10, "seed": 1}

comparison = sims.compare(model, values, schemes=["sync", "async"], **options)
synchronies = {"synchrony": "0.1:1:0.1"}
sweep = sims.sweep(model, values, scheme="partial", vary=synchronies, replications=5, **options)


def busier_road_one_at_a_time():
    """The first road's load is a birth-death chain, whose balance equations give its law."""
    load = np.arange(DRIVERS)  # of the first road, not counting the driver who chooses
    joins = np.where(load <= DRIVERS - 1 - load, 1 - WHIM / 2, WHIM / 2)
    ratios = (DRIVERS - load) * joins / ((load + 1) * (1 - joins))
    weights = np.cumprod([1, *ratios])
    return np.average([max(k, DRIVERS - k) for k in range(DRIVERS + 1)], weights=weights)


# All at once, everyone goes the same way, except the half of the whimsical who guess otherwise.
theory = {"sync": DRIVERS * (1 - WHIM / 2), "async": busier_road_one_at_a_time()}

print(f"Of {DRIVERS} drivers, the busier road carries (with 95% intervals)")
for run in comparison.runs:
    found = run.metrics["busier_road"]
    interval = f"[{found.low:.2f}, {found.high:.2f}]"
    print(f"  {run.scheme:>5}: {found.mean:.2f} {interval}, theory {theory[run.scheme]:.2f}")
for metric in ("busier_road", "first_road"):
    print(f"{metric}: {comparison.difference(metric).verdict}")

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
comparison.plot("first_road", kind="series", ax=left)
left.set(title="One rule, two timings", ylabel="drivers on the first road", ylim=(0, 125))
sweep.plot("busier_road", ax=right)
right.set(title="The more at once, the worse the jam", ylabel="drivers on the busier road")
sims.plots.present(figure)
