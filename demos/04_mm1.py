"""Does a simulated M/M/1 queue do what theory says, and what happens as the load nears 1?

Things to notice
- The sampled gaps and services have the means asked for, but only within their intervals.
- Response time is 1 / (1 - load): the last tenth of the load costs more than all the rest.
- The intervals widen with the load. A busy queue forgets slowly, so a run tells less.
- Above load 1 there is no average to find: the queue grows by the excess of arrivals.

Things to try
- Double both rates. What happens to the response time, and to the number in the system?
- Shorten UNTIL to 500, and watch the high loads fall below the curve.
"""

import matplotlib.pyplot as plt

import sims

UNTIL = 50_000

result = sims.run("queue", {"arrival_rate": 0.75}, until=UNTIL, warmup=500, seed=1)
metrics = result.metrics
for name in ("response_time", "waiting_time", "seen_on_arrival", "found_idle"):
    agrees = metrics[name].covers(metrics[name].theory)
    print(f"{name:16} {metrics[name]}: {'agrees' if agrees else 'misses, as 1 in 20 will'}")

rates, busy = metrics["throughput"].values, metrics["utilisation"].values
service = sims.stats.estimate(u / x for u, x in zip(busy, rates, strict=True))
print(f"Sampled mean gap {sims.stats.estimate(1 / x for x in rates)}, and service {service}")
little = metrics["throughput"].mean * metrics["response_time"].mean
print(f"Little's law: throughput × response is {little:.4f}; in system is {metrics['in_system']}")

loads = sims.sweep("queue", vary={"arrival_rate": "0.1:0.9:0.1"}, until=UNTIL, warmup=500, seed=1)
overload = sims.run("queue", {"arrival_rate": 1.25}, until=2000, seed=1)
print(f"At load 1.25, {overload.metrics['unfinished']} are left at time 2000; the excess is 500")
print("Warning:", overload.warnings[0])

figure, axes = plt.subplots(2, 2, figsize=(11, 7.5), layout="constrained")
loads.plot("response_time", ax=axes[0, 0])
overload.plot("in_system", ax=axes[0, 1])
axes[0, 1].set_title("load 1.25")
result.plot("response_time", kind="histogram", ax=axes[1, 0])
result.plot("seen_on_arrival", kind="histogram", ax=axes[1, 1])
sims.plots.present(figure)
