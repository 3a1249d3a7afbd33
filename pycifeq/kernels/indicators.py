"""What the sparse rows of a design add to the sums of kernels/propensity.

A subject has few `entries` in them. Their coefficients follow all the dense ones, group by group.
"""

from pycifeq.common.arrays import Floats
from pycifeq.common.design import Entries
from pycifeq.kernels.compiling import formula


@formula
def add_to_predictor(entries: Entries, coefficients: Floats, first: int, predictor: Floats) -> None:
    """For the subjects from `first` on, with one group's `coefficients`."""
    edges, places, values = entries
    for row in range(len(predictor)):
        for entry in range(edges[first + row], edges[first + row + 1]):
            predictor[row] += coefficients[places[entry]] * values[entry]


@formula
def add_to_sums(entries: Entries, weights: Floats, first: int, sums: Floats) -> None:
    edges, places, values = entries
    for row in range(len(weights)):
        for entry in range(edges[first + row], edges[first + row + 1]):
            sums[places[entry]] += weights[row] * values[entry]


@formula
def add_to_products(entries: Entries, weights: Floats, first: int, above: int, left: int, products: Floats) -> None:
    """Of the sparse rows with each other, in the block that begins at (`above`, `left`)."""
    edges, places, values = entries
    for row in range(len(weights)):
        for one in range(edges[first + row], edges[first + row + 1]):
            for other in range(edges[first + row], edges[first + row + 1]):
                products[above + places[one], left + places[other]] += weights[row] * values[one] * values[other]
