"""The engines that draw replicates: the wild bootstrap, shuffled outcomes and redrawn groups."""
