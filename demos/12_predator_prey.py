"""Why do predators and prey cycle, and who gains when their world changes?

Things to notice
- Predators peak after prey do, on the grid as in Lotka and Volterra's equations.
- The equations keep whatever cycle they start on. The animals' cycle is kept up by chance.
- A change often lands on the other kind: when predators die more, it is the prey that show it.

Things to try
- Set size=30. How often does a kind die out? See predator_extinction.
- Run the lesson under scheme="async", and see which conclusions survive.
"""

import matplotlib.pyplot as plt
import numpy as np

import sims

CHANGES = {
    "food regrows sooner": {"regrowth": 15},
    "predators are faster": {"predator_speed": 2},
    "predators die more": {"predator_death": 0.02},
    "prey die more": {"prey_death": 0.02},
    "three species of each": {"prey_species": 3, "predator_species": 3},
}
options = {"until": 400, "warmup": 100, "replications": 6, "seed": 1, "samples": 400}

usual = sims.run("predator-prey", **options)
prey, predators = (usual.series[kind].first[100:] for kind in ("prey", "predators"))
lag = max(range(-50, 51), key=lambda shift: np.corrcoef(prey, np.roll(predators, -shift))[0, 1])
print(f"prey {usual.metrics['prey']}, predators {usual.metrics['predators']}")
print(f"Predators peak {abs(lag)} units {'after' if lag > 0 else 'before'} their prey")

effects = {}
for story, values in CHANGES.items():
    changed = sims.run("predator-prey", values, **options)
    print(f"If {story}:")
    for kind in ("prey", "predators"):
        pairs = zip(changed.metrics[kind].values, usual.metrics[kind].values, strict=True)
        effect = effects[story, kind] = sims.stats.estimate(new - old for new, old in pairs)
        verdict = (
            "no change detected" if effect.covers(0) else "more" if effect.mean > 0 else "fewer"
        )
        print(f"  {kind:10} {effect}: {verdict}")

once = options | {"replications": 1}
struck = sims.run("predator-prey", {"catastrophe": 200}, **once)
equations = sims.run("lotka-volterra", {"step": 0.001}, until=30)
figure, axes = plt.subplots(2, 2, figsize=(12, 7.5), layout="constrained")
struck.plot("prey", "predators", ax=axes[0, 0])
usual.plot("prey", "predators", kind="phase", ax=axes[0, 1])
equations.plot("prey", "predators", ax=axes[1, 0])
equations.plot("prey", "predators", kind="phase", ax=axes[1, 1])
axes[0, 0].set_title("animals, with a catastrophe at 200")
axes[1, 0].set_title("Lotka-Volterra")
sims.plots.present(figure)
