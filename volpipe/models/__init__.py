"""Models as a mean, a variance and an innovation law, with one estimator for all."""
