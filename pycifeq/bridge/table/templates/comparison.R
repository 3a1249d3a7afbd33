# Some named `values` of one measure, each with its source. A `note` says why R has none to compare.
finding <- function(measure, values, source, group = NA, time = NA, note = NULL) {
  source <- rep_len(unname(source), length(values))
  list(measure = measure, values = values, source = source, group = group, time = time, note = note)
}

# The source of what follows from a package's results by textbook arithmetic.
derived <- function(source) {
  ifelse(source == "transcription" | startsWith(source, "from "), source, paste("from", source))
}

# A row for each value of the findings.
as_rows <- function(findings) {
  column <- function(name) {
    unlist(lapply(findings, function(found) {
      rep_len(if (is.null(found[[name]])) NA else found[[name]], length(found$values))
    }))
  }
  columns <- c({{ keys }}, "values", "source", "note")
  rows <- as.data.frame(lapply(setNames(nm = columns), column))
  rows$quantity <- unlist(lapply(findings, function(found) names(found$values)))
  rows
}

# What says which number a row holds.
key_of <- function(rows) {
  keys <- lapply(rows[c({{ keys }}, "quantity")], format_key)
  do.call(paste, keys)
}

format_key <- function(values) {
  if (is.character(values)) values else sprintf("%.15g", as.numeric(values))
}

# Holm's adjustment runs over all the tests of one kind. A p that R cannot compute is taken from pycifeq.
with_holm <- function(both) {
  for (measure in unique(both$measure[both$quantity == "pvalue_holm"])) {
    raw <- both[both$measure == measure & both$quantity == "pvalue", ]
    is_holm <- both$measure == measure & both$quantity == "pvalue_holm"
    both$r[is_holm] <- p.adjust(ifelse(is.na(raw$note), raw$r, raw$pycifeq), "holm")
    both$source[is_holm] <- if (all(raw$source != "transcription", na.rm = TRUE)) "p.adjust" else "transcription"
  }
  both
}

# The published numbers, with R's beside them.
compare <- function(findings) {
  found <- as_rows(findings)
  found <- found[match(key_of(published), key_of(found)), ]
  both <- cbind(published, r = found$values, source = found$source)
  both$note <- ifelse(is.na(published$note), found$note, published$note)
#% if holm
  both <- with_holm(both)
#% endif
  # Differences are relative, except that a number near 0 is judged as if it were 0.01. A p-value never is.
  scale <- pmax(abs(both$r), ifelse(startsWith(both$quantity, "pvalue"), 1e-250, 0.01))
  both$difference <- abs(both$pycifeq - both$r) / scale
  is_same <- (both$pycifeq == both$r) %in% TRUE | (is.na(both$pycifeq) & is.na(both$r) & !is.na(both$source))
  # The limit of a ratio may overflow in one language just before it does in the other.
  is_vast <- pmin(both$pycifeq, both$r) > 1e250
  both$difference[is_same | is_vast %in% TRUE] <- 0
  both$outcome <- ifelse((both$difference <= tolerance) %in% TRUE, "agrees", "MISMATCH")
  both$outcome[!is.na(both$note)] <- "not compared"
  both[!is.na(both$note), c("r", "difference")] <- NA
  both
}

tolerance <- {{ tolerance }}

all_rows <- with_defaults(all_rows[!endsWith(names(all_rows), "_label")])
#% if not blocks
all_rows$block <- 1
#% endif
both <- compare(analyse_table())
