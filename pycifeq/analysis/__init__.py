"""From a sample and its options to the numbers of a result. Nothing here words or draws them."""
