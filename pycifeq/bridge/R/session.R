# What Python asks of the embedded R, apart from statistics.

# Runs f without output, turns an error into a value, and leaves the random seed as it was.
quietly <- function(f, arguments) {
  workspace <- globalenv()
  seed <- get0(".Random.seed", workspace, inherits = FALSE)
  on.exit(
    if (!is.null(seed)) {
      assign(".Random.seed", seed, workspace)
    } else if (exists(".Random.seed", workspace, inherits = FALSE)) {
      rm(".Random.seed", envir = workspace)
    }
  )
  utils::capture.output(
    outcome <- tryCatch(
      list(value = suppressMessages(suppressWarnings(do.call(f, arguments)))),
      error = function(e) list(error = enc2utf8(conditionMessage(e))),
      interrupt = function(e) list(error = "it was interrupted")
    )
  )
  outcome
}

# What R does on starting. The profiles may name the libraries that hold the user's packages.
run_profiles <- function(site, user) {
  if (site == "") site <- file.path(R.home("etc"), "Rprofile.site")
  if (user == "") user <- if (file.exists(".Rprofile")) ".Rprofile" else "~/.Rprofile"
  for (file in Filter(file.exists, path.expand(c(site, user)))) try(source(file, local = globalenv()), silent = TRUE)
  first <- get0(".First", globalenv(), mode = "function", inherits = FALSE)
  if (!is.null(first)) try(first(), silent = TRUE)
  TRUE
}

package_version_of <- function(package) {
  if (nzchar(system.file(package = package))) utils::packageDescription(package)$Version else character()
}

# A package's data set as a serialised data frame, or else the names of those it has.
serialised_dataset <- function(name, package) {
  items <- utils::data(package = package)$results[, "Item"]
  # The index lists "cancer (lung)" for the object cancer in the file lung.
  objects <- sub(" \\(.*", "", items)
  files <- sub(".*\\((.*)\\)$", "\\1", items)
  if (!name %in% objects) return(list(available = unname(objects)))
  holder <- new.env()
  utils::data(list = files[match(name, objects)], package = package, envir = holder)
  table <- holder[[name]]
  if (inherits(table, "Surv")) table <- structure(list(x = table), class = "data.frame")
  if (is.atomic(table) && is.null(dim(table))) table <- data.frame(x = if (stats::is.ts(table)) c(table) else table)
  if (!is.data.frame(table)) table <- as.data.frame(table)
  # rpy2 copies integers in bulk, but raw bytes one by one.
  list(content = as.integer(serialize(table, NULL)))
}

# Runs the body of a table's check.R. The `files` are texts by name, so that no row of the data is written to disk.
run_table_check <- function(folder, code, files) {
  script <- new.env(parent = asNamespace("stats"))
  script$folder <- folder
  sys.source(file.path(folder, "helpers", "load.R"), script)
  script$read_file <- function(name) script$read_texts(text = files[[name]])
  usual <- options(script$known_options)
  on.exit(options(usual))
  eval(parse(text = code, keep.source = FALSE), script)
  lapply(script$compared(), as.list)
}
