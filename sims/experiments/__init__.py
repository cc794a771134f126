"""Runs, replicates, compares, sweeps and stores any model that meets the contract."""
