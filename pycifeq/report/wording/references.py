"""The works that a methods paragraph may cite, and the software that it used."""

import platform
from importlib.metadata import version

from pycifeq._version import __version__

# Each is listed when its key appears in the paragraph.
_REFERENCES = {
    "Aalen and Johansen 1978": "Aalen OO, Johansen S (1978). An empirical transition matrix for non-homogeneous Markov "
    "chains based on censored observations. Scandinavian Journal of Statistics 5, 141-150.",
    "Besag and Clifford 1991": "Besag J, Clifford P (1991). Sequential Monte Carlo p-values. Biometrika 78, 301-304.",
    "Cox 1972": "Cox DR (1972). Regression models and life-tables. Journal of the Royal Statistical Society B 34, "
    "187-220.",
    "Dobler 2017": "Dobler D (2017). A discontinuity adjustment for subdistribution function confidence bands applied "
    "to right-censored competing risks data. arXiv:1702.01081.",
    "Dobler and Pauly 2014": "Dobler D, Pauly M (2014). Approximative tests for the equality of two cumulative "
    "incidence functions of a competing risk. arXiv:1402.2209.",
    "Fay, Brittain and Proschan 2013": "Fay MP, Brittain EH, Proschan MA (2013). Pointwise confidence intervals for a "
    "survival distribution with small samples or heavy censoring. Biostatistics 14, 723-736.",
    "Fine and Gray 1999": "Fine JP, Gray RJ (1999). A proportional hazards model for the subdistribution of a "
    "competing risk. Journal of the American Statistical Association 94, 496-509.",
    "Grambsch and Therneau 1994": "Grambsch PM, Therneau TM (1994). Proportional hazards tests and diagnostics based "
    "on weighted residuals. Biometrika 81, 515-526.",
    "Gray 1988": "Gray RJ (1988). A class of K-sample tests for comparing the cumulative incidence of a competing "
    "risk. Annals of Statistics 16, 1141-1154.",
    "Holm 1979": "Holm S (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of "
    "Statistics 6, 65-70.",
    "Kraus 2007": "Kraus D (2007). Smooth tests of equality of cumulative incidence functions in two samples. "
    "Research Report 2197, Institute of Information Theory and Automation, Prague.",
    "Li, Meng, Raghunathan and Rubin 1991": "Li KH, Meng XL, Raghunathan TE, Rubin DB (1991). Significance levels from "
    "repeated p-values with multiply-imputed data. Statistica Sinica 1, 65-92.",
    "Li, Morgan and Zaslavsky 2018": "Li F, Morgan KL, Zaslavsky AM (2018). Balancing covariates via propensity score "
    "weighting. Journal of the American Statistical Association 113, 390-400.",
    "Lin 1997": "Lin DY (1997). Non-parametric inference for cumulative incidence functions in competing risks "
    "studies. Statistics in Medicine 16, 901-910.",
    "Mantel and Haenszel (1959)": "Mantel N, Haenszel W (1959). Statistical aspects of the analysis of data from "
    "retrospective studies of disease. Journal of the National Cancer Institute 22, 719-748.",
    "Pepe 1991": "Pepe MS (1991). Inference for events with dependent risks in multiple endpoint studies. Journal of "
    "the American Statistical Association 86, 770-778.",
    "Robins and Finkelstein 2000": "Robins JM, Finkelstein DM (2000). Correcting for noncompliance and dependent "
    "censoring in an AIDS clinical trial with inverse probability of censoring weighted (IPCW) log-rank tests. "
    "Biometrics 56, 779-788.",
    "Rubin 1987": "Rubin DB (1987). Multiple Imputation for Nonresponse in Surveys. Wiley, New York.",
    "Wang et al. 2010": "Wang R, Lagakos SW, Gray RJ (2010). Testing and interval estimation for two-sample survival "
    "comparisons with small sample sizes and unequal censoring. Biostatistics 11, 676-692.",
    "White and Thompson 2005": "White IR, Thompson SG (2005). Adjusting for partially missing baseline measurements in "
    "randomized trials. Statistics in Medicine 24, 993-1007.",
}


def references(paragraph: str) -> list[str]:
    return [reference for key, reference in _REFERENCES.items() if key in paragraph]


def describe_versions() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scipy", "pandas", "matplotlib"))
    return f"pycifeq {__version__}, Python {platform.python_version()}, {libraries}"
