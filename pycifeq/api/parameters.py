"""The parameters that the public functions share, as their docstrings explain them."""

PARAMETERS = """\
data : DataFrame or dict, optional
    A pandas, Polars or rpy2 frame, or a dict of columns. A column is given by its name here, or by its values. Leave
    `data` out to give them all as arrays.
time : column
    When each subject had an event or was censored: numbers, durations, or dates with an `origin`.
status : column
    What happened at that time: a code or a label.
group : column, or list of columns
    The groups to compare. Several columns make their combinations. The Notes of `summary` say how this differs from
    `groups`, `by`, `factors` and `strata`.
entry : column, optional
    For delayed entry, or left truncation: a subject is at risk on (entry, time].
cause : code or label, or a list of them
    The event of interest. Several are pooled into one. Every other status that is not censored competes.
censored : code or label, or a list of them, or None
    The status that means censored. By default it is 0, or the label "censored" if the data have no 0. Give None if
    nobody is censored, and "" or NaN if a missing status means censored.
groups : list of codes or labels, optional
    Which groups to keep, and in what order. By default all, in factor order or else sorted.
strata : column, or list of columns, optional
    The groups are compared within its values only.
interval : (float, float), optional
    Where the curves are compared. By default up to the earlier of the groups' last observed times.
start : float, optional
    A landmark: the analysis conditions on being free of events then.
tests : str or list of str, optional
    Any of "permutation", "pearson", "box", "cvm_limit", "cvm", "ks", "abc", "pepe", "gray" and "smooth". By default
    all that apply, but "permutation" only where it is the primary test.
primary : str
    The test to report, named before you see any p-value. "auto" is "pearson" if each group has 200 subjects and 50
    events, and otherwise "permutation". With weights or clusters it is "smooth", if the interval begins with
    follow-up. For new analyses we recommend "smooth".
variance : {"auto", "greenwood", "lin", "robust"}
    "auto" is Greenwood's. With weights of any kind or `cluster` it is "robust", which is then the only choice. The
    paper's "lin" needs untied data.
jitter : float, optional
    The standard deviation of normal noise with which to break ties, as the paper does.
weight : function of time, or {"anderson-darling", "hazard"}
    How much each time counts in the integrated statistics. For the subjects' weights, see `case_weights`.
ks_weight : function of time
    How much each time counts in the Kolmogorov-Smirnov statistic.
multiplier : {"normal", "poisson", "rademacher", "weird"} or function
    The multipliers of the wild bootstrap. A function takes (rng, shape), and gives draws of mean 0 and variance 1.
alternative : {"two-sided", "greater", "less"}
    For Pepe's test. "greater" is that the first group's curve is higher.
method : {"auto", "limit", "permutation"}
    Where the smooth test's p-value comes from: its large-sample distribution ("limit"), or shuffles of the outcomes.
    "auto" uses the limit only in a large sample. With `adjust`, the groups are redrawn in place of the shuffles where
    that is possible. With `censoring` it is always the limit.
rho : float
    The power of the weight (1 − F)^rho in Gray's test. Positive values stress early differences.
n_resamples : int or "auto"
    The number of replicates behind each resampled p-value. With "auto", shuffles and redraws stop once 200 of them are
    as extreme as the data, or after 9,999. This is much faster where p is large, and a p up to 0.02 does not change.
    The wild bootstrap then draws 9,999.
rng : int or numpy Generator, optional
    The seed. By default a new one is drawn, and the result keeps it.
workers : int, optional
    The number of threads. By default one for each core. It does not affect the result.
confidence_level : float
    The level of the intervals, bands and critical values.
missing : {"auto", "drop", "raise", "indicator"}
    "drop" leaves out incomplete rows and counts them, and "raise" makes them an error. "auto" drops them too, but is
    refused where those who lack a covariate or a stratum have other outcomes, so that dropping them biases the risks.
    "indicator" is for randomised trials. It keeps those who lack a covariate of `adjust` or `censoring`, and leaves
    out other incomplete rows.
trust : str or list of str
    Columns that are meant as they stand. A column that could be read in two ways, such as one with a value of 999 or a
    status called "alive" that is not censored, is refused until you correct it or name it here. A doubted `margin` or
    `variance` is named here in the same way.
extend : bool
    By default, a model of `adjust` that fails its check gets the terms or the weights for dropout that it lacks, and
    is refused if nothing cures it. False keeps the model as it was planned, with a warning if it fails.
origin : column, optional
    The dates from which times given as dates are counted. Plain numbers, such as decimal years, are subtracted.
unit : {"seconds", "minutes", "hours", "days", "weeks", "months", "years"}, optional
    The unit in which all times are shown and all options are given. Plain numbers are only labelled with it, unless
    there is a `data_unit`.
dayfirst : bool, optional
    Whether 01/02/2024 is in February. It is needed only where the dates themselves do not tell.
label_case : {"raise", "ignore", "keep"}
    For labels that differ only in case: an error, one label, or different labels.
id : column, optional
    The subjects. A subject's start-stop rows, each from `entry` to `time`, are joined into one.
status_labels : dict, optional
    Names to show for the codes of `status`, such as {1: "Relapse"}.
group_labels : dict, optional
    Names to show for the codes of `group`, such as {0: "Placebo"}.
case_weights : column, optional
    Sampling or propensity weights. They are treated as known, and their scale does not matter.
cluster : column, or list of columns, optional
    Rows that share a value, such as a centre or a matched pair, are not independent. With several columns, rows that
    share a value in any of them are one cluster.
data_unit : str, optional
    The unit of times that are plain numbers. They are converted to `unit`.
adjust : column, or list of terms, optional
    Baseline covariates. Subjects are weighted by their propensity scores from a logistic model, and every
    standard error and test allows for its fit. A term is a column, "spline(age)", "factor(site)" or "age:stage". The
    model is checked, and so is dropout. The result's `adjustment` shows those checks and the balance.
population : "all", "overlap", or a group's label
    The population that the adjusted curves describe: all subjects, those who could be in any group, or subjects like
    those of that group.
censoring : column, or list of terms, optional
    Covariates on which dropout depends, written as for `adjust`. Subjects get inverse probability of censoring
    weights. Follow-up is used only while all kinds of subject are still followed, and later times are refused. The
    option is refused with delayed entry, few clusters or small strata. For the status that means censored, see
    `censored`.
"""

# For the functions that estimate the curves of each cause, with or without groups.
ESTIMATE_PARAMETERS = (
    PARAMETERS
    + """\
group : column, or list of columns, or None
    The groups. Several columns make their combinations. By default the column "group" if there is one. None pools
    everybody.
cause : code or label, or a list of them, optional
    By default each type of event in turn. Several are pooled into one cause.
variance : {"auto", "greenwood", "aalen", "lin", "robust"}
    Greenwood's, as in R's etm; Aalen's, as in R's cmprsk; or Lin's, as in Dobler and Pauly, which needs untied data.
    "auto" is Greenwood's. With weights of any kind or `cluster` it is "robust", which is then the only choice.
"""
)
