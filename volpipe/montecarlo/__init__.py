"""How well estimators recover the parameters of simulated series."""
