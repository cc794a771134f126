"""How much capacity does a server need, and is its "Poisson" generator really one?

After Arjen Markus's model: requests arrive each interval, and each needs 5 intervals of work.
The generator takes the whole part of an exponential with mean 3.

Things to notice
- Three arrivals of 5 each should need a capacity of 15, yet the queue copes with 13.
- The reason is the generator: rounding down makes it geometric, with a lower mean.
- Past the break point the lifetime is no property of the system. It grows with the run.

Things to try
- Double `until`. Which points move?
- sims compare interval-server capacity=15 runs the same requests through a next-event queue.
"""

import math

import matplotlib.pyplot as plt
import numpy as np

import sims
from sims.randomness import Exponential, Poisson, chi_square

WORK, MEAN = 5, 3

counts = np.floor(Exponential(mean=MEAN).sample(sims.Streams(1)["counts"], 10_000))
true_mean, fit = 1 / math.expm1(1 / MEAN), chi_square(counts, Poisson(mean=MEAN))
print(f"Arrivals an interval: {sims.stats.estimate(counts)}, theory {true_mean:.4f}")
print(
    f"Poisson with mean {MEAN} is {'rejected' if fit.p < 0.01 else 'not rejected'}: p = {fit.p:.2g}"
)

vary = {"arrivals": ["floored", "poisson"], "capacity": "10:20"}
sweep = sims.sweep("interval-server", vary=vary, until=4000, replications=5, seed=1)
copes_from = {}
for generator, mean in {"floored": true_mean, "poisson": MEAN}.items():
    runs = [run for run in sweep.runs if run.varied["arrivals"] == generator]
    first = next(r for r in runs if r.metrics["completed"].mean > 0.985 * r.metrics["arrived"].mean)
    copes_from[generator] = first.varied["capacity"]
    print(
        f"{generator}: keeps up from capacity {copes_from[generator]}, with lifetime "
        f"{first.metrics['lifetime']}; the predicted break point is {WORK * mean:.2f}"
    )

figure, axes = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
sweep.plot("lifetime", ax=axes[0])
axes[0].set_yscale("log")
k = np.arange(15)
axes[1].bar(k, [np.mean(counts == n) for n in k], alpha=0.6, label="the generator")
axes[1].plot(k, Poisson(mean=MEAN).cdf(k) - Poisson(mean=MEAN).cdf(k - 1), "ko--", label="Poisson")
axes[1].set(xlabel="arrivals in an interval", ylabel="proportion")
axes[1].legend()
sims.plots.present(figure)
