"""The options of `summary` by what they are for, as its docstring and its --help show them."""

MOST_NEEDED = "The ten that most analyses need"
READING = "Reading the columns"
DATES = "Dates and units"
QUESTION = "What to compare"
BLOCKS = "Larger tables"
DESIGN = "Strata, entry, weights and clusters"
ADJUSTING = "Adjusting for covariates"
HOW = "How to test"
RESAMPLING = "Resampling"

SUMMARY_OPTIONS = {
    MOST_NEEDED: (
        "time",
        "status",
        "group",
        "censored",
        "cause",
        "status_labels",
        "times",
        "effects",
        "reference",
        "rng",
    ),
    READING: ("group_labels", "label_case", "missing", "trust", "id"),
    DATES: ("unit", "data_unit", "origin", "dayfirst"),
    QUESTION: ("groups", "start", "until", "margin", "event_free"),
    BLOCKS: ("by", "factors", "subgroups"),
    DESIGN: ("strata", "entry", "case_weights", "cluster"),
    ADJUSTING: ("adjust", "population", "censoring", "extend", "imputation"),
    HOW: ("test", "confidence_level", "variance", "like"),
    RESAMPLING: ("method", "n_resamples", "workers"),
}
