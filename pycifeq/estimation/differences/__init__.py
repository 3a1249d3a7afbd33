"""How the groups' curves differ: the difference process, and the smooth test's scores."""
