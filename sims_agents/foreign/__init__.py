"""What `MesaAdapter` needs to build, study, drive and read a model that knows nothing of sims."""
