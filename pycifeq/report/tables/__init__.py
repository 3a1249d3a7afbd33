"""Each result's tables, and the printout that holds them."""
