"""A cheap stand-in for the log likelihood, and the rounds in which it is learnt."""
