"""One answer from those of several imputed copies. See "Missing covariates" in docs/methods.md."""
