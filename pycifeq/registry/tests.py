"""Every test, and what it supports. To add one, write its file in inference/significance/ and give it an entry here."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    """`function` names one in that folder that takes a TestInputs, and gives a TestResult or a Pending.

    `description` is for a report's methods paragraph. The flags say whether the test takes delayed entry, case
    weights and clusters, more than two groups, and an interval that begins after follow-up does.
    """

    title: str
    function: str
    description: str
    delayed_entry: bool = True
    weights: bool = True
    many_groups: bool = False
    late_start: bool = True
    only_when_primary: bool = False
    possessive: str = ""

    @property
    def subject(self) -> str:
        """How a sentence about it begins."""
        if self.possessive:
            return f"{self.possessive} test"
        return f"The {self.title.lower()} test"


_PAPER = "(Dobler and Pauly 2014)"
METHODS = {
    "permutation": Method(
        "Permutation",
        "permutation.permutation",
        f"a permutation test of the Cramér-von Mises statistic {_PAPER}, studentised under the null hypothesis, in "
        "which outcomes are shuffled and censoring and entry stay (an extension, particular to pycifeq, of Wang et "
        "al. 2010)",
        weights=False,
        only_when_primary=True,
    ),
    "pearson": Method(
        "Pearson", "dobler_pauly.pearson", f"the Cramér-von Mises test with the Pearson approximation {_PAPER}"
    ),
    "box": Method("Box", "dobler_pauly.box", f"the Cramér-von Mises test with the Box approximation {_PAPER}"),
    "cvm_limit": Method(
        "Cramér-von Mises limit",
        "dobler_pauly.cvm_limit",
        f"the Cramér-von Mises test with the exact tail of its asymptotic distribution {_PAPER}",
    ),
    "cvm": Method("Cramér-von Mises", "dobler_pauly.cvm", f"the wild bootstrap Cramér-von Mises test {_PAPER}"),
    "ks": Method("Kolmogorov-Smirnov", "dobler_pauly.ks", f"the wild bootstrap Kolmogorov-Smirnov test {_PAPER}"),
    "abc": Method(
        "Area between curves",
        "dobler_pauly.abc",
        "the wild bootstrap test of the area between the curves (suggested by Dobler and Pauly 2014)",
    ),
    "pepe": Method("Pepe", "dobler_pauly.pepe", "Pepe's test (Pepe 1991)"),
    "gray": Method(
        "Gray",
        "gray.gray",
        "Gray's test (Gray 1988)",
        delayed_entry=False,
        weights=False,
        many_groups=True,
        possessive="Gray's",
    ),
    "smooth": Method(
        "Smooth",
        "smooth.smooth",
        "a smooth test for a level, a trend and a bend in the ratio of the subdistribution hazards (an idea of "
        "Neyman's, after Kraus 2007, in a form particular to pycifeq that has not been peer reviewed)",
        many_groups=True,
        late_start=False,
    ),
}
TEST_TITLES = {name: method.title for name, method in METHODS.items()}

# Those that share one pass of the wild bootstrap, in the order of its rows.
BOOTSTRAP_TESTS = ("cvm", "ks", "abc", "pepe")
