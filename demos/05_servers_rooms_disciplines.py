"""Which changes to a queue shorten the wait: more servers, a smaller room, or a new order?

Things to notice
- Each extra server helps less than the one before.
- A small room keeps the wait short by turning people away.
- First come, last come and random order give one mean. Shortest job first gives a lower one.
- With the mean service fixed, its variance sets the wait. A heavy tail has no finite answer.

Things to try
- Plot response_time_p99 for the disciplines. Who pays for last come, first served?
- Give the heavy tail discipline="ps", and look at response_time.
"""

import matplotlib.pyplot as plt

import sims

SERVICES = [  # each has mean 1
    "constant(value=1)",
    "exponential(mean=1)",
    "hyperexponential(probabilities=[0.9,0.1],means=[0.5,5.5])",
    "pareto(shape=1.5,scale=1/3)",
]


def study(metric, ax, fixed, **vary):
    sweep = sims.sweep("queue", fixed, vary=vary, until=30_000, warmup=500, seed=1)
    best = min(sweep.runs, key=lambda run: run.metrics[metric].mean)
    print(f"{metric}, lowest at {best.label}")
    for run in sweep.runs:
        print(f"  {run.label.partition('(')[0]:26} {run.metrics[metric]}")
    sweep.plot(metric, ax=ax)
    return sweep


figure, axes = plt.subplots(2, 2, figsize=(12, 7.5), layout="constrained")
servers = study("waiting_time", axes[0, 0], {"arrival_rate": 2.4}, servers=[3, 4, 5, 6])
rooms = study("rejected_fraction", axes[0, 1], {}, buffer=[0, 1, 2, 4, 6, 8])
orders = study("waiting_time", axes[1, 0], {}, discipline=["fcfs", "lcfs", "random", "sjf"])
tails = study("waiting_time", axes[1, 1], {}, service=SERVICES)
axes[1, 1].set_ylim(bottom=0)
print("Warning:", tails.runs[-1].warnings[0])
sims.plots.present(figure)
