"""What queueing theory says of a network, where it says something exactly."""

from sims.queueing.theory.markov import MarkovChain, markov_chain
from sims.queueing.theory.solving import Theory, solve

__all__ = ["MarkovChain", "Theory", "markov_chain", "solve"]
