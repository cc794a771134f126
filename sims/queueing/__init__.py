"""Queues and networks of queues: their description, their models and their theory."""

from typing import TYPE_CHECKING

from sims.lazy import exports

if TYPE_CHECKING:
    from sims.queueing.customer import Customer
    from sims.queueing.models import NetworkQueue, Queue, Tandem, ThreeQueue, TraceQueue
    from sims.queueing.network import Network, Source, Station
    from sims.queueing.theory import Theory, markov_chain, solve
    from sims.queueing.traces import Trace, read_trace

__all__ = [
    "Customer",
    "Network",
    "NetworkQueue",
    "Queue",
    "Source",
    "Station",
    "Tandem",
    "Theory",
    "ThreeQueue",
    "Trace",
    "TraceQueue",
    "markov_chain",
    "read_trace",
    "solve",
]

__getattr__ = exports(
    __name__,
    {
        "customer": ["Customer"],
        "models": ["NetworkQueue", "Queue", "Tandem", "ThreeQueue", "TraceQueue"],
        "network": ["Network", "Source", "Station"],
        "theory": ["Theory", "markov_chain", "solve"],
        "traces": ["Trace", "read_trace"],
    },
)
