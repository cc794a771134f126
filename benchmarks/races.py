"""Us beside the peers: interleaved, on one core, after a round that is not counted."""

from functools import partial
from statistics import median

from benchmarks import ours, peers
from benchmarks.measuring import Contestant, header, one_core, rate, row

ROUNDS = 7

_compiled = partial(ours.queue, "queue", "compiled", 2e7, arrival_rate=ours.LOAD)
_python = partial(ours.queue, "queue", "python", 2e5, arrival_rate=ours.LOAD)
_network = partial(ours.queue, "three-queue", "compiled", 1e7)
_flock = partial(ours.agents, "flock", steps=30)
_life = partial(ours.agents, "life", steps=200)
_animals = partial(ours.agents, "predator-prey", "shuffled", 50)

# The work, the peer, the least ratio that will do and the one to aim for, us, them.
RACES: list[tuple[str, str, str, Contestant, Contestant]] = [
    ("M/M/1, compiled", "Cimba", "3, 10", _compiled, peers.cimba_queue),
    ("M/M/1, compiled", "Lindley recursion", "", _compiled, peers.lindley),
    ("M/M/1, Python routines", "SimPy", "1.5, 3", _python, peers.simpy_queue),
    ("three-queue, compiled", "Ciw", "250, 600", _network, peers.ciw_three_queue),
    ("scheduler", "SimPy", "1.3, 2", ours.sleepers, peers.simpy_sleepers),
    ("flock, sync", "Mesa", "150, 500", partial(_flock, "sync"), peers.mesa_flock),
    ("flock, async", "Mesa", "150, 500", partial(_flock, "async"), peers.mesa_flock),
    ("life, sync", "Mesa", "600, 5000", partial(_life, "sync"), peers.mesa_life),
    ("life, async", "Mesa", "150, 400", partial(_life, "async"), peers.mesa_life),
    ("predator-prey, shuffled", "Mesa", "150, 400", _animals, peers.mesa_wolf_sheep),
]


def main(only: str) -> None:
    header("Work", "Peer", "Ours per second", "Theirs", "Median ratio", "Range", "Must, stretch")
    with one_core():
        for work, peer, targets, us, them in RACES:
            if only in work:
                rounds = [(rate(us), rate(them)) for _ in range(ROUNDS + 1)][1:]
                ratios = sorted(mine / theirs for mine, theirs in rounds)
                low, middle, high = (_short(r) for r in (ratios[0], median(ratios), ratios[-1]))
                speeds = (_short(median(side)) for side in zip(*rounds, strict=True))
                row(work, peer, *speeds, middle, f"{low} to {high}", targets)


def _short(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"
