# Saves one kind of table, and times R's own reading of it: Rscript reading.R KIND ROWS FILE
arguments <- commandArgs(TRUE)
kind <- arguments[1]
rows <- as.numeric(arguments[2])
file <- arguments[3]
set.seed(1)

draw <- function(values) sample(values, rows, replace = TRUE)
labelled <- function(labels, label) {
  classes <- c("haven_labelled", "vctrs_vctr", "double")
  structure(draw(unname(labels)), labels = labels, label = label, class = classes)
}
plain <- function() data.frame(time = rexp(rows), status = draw(0:2), arm = factor(draw(c("placebo", "drug"))))
with_text <- function() {
  table <- plain()
  table$id <- sprintf("patient-%07d", seq_len(rows))
  table$site <- draw(paste("Hôpital", 1:200))
  table$diagnosis <- draw(c("acute leukaemia", "lymphoma", "myeloma", NA))
  table
}

table <- if (kind %in% c("text", "workspace")) with_text() else plain()
if (kind == "dates") {
  table$start <- as.Date("2000-01-01") + draw(0:7000)
  table$seen <- as.POSIXct("2010-01-01", tz = "UTC") + draw(0:1e8)
  table$stay <- as.difftime(draw(1:90), units = "days")
}
if (kind == "labels") {
  table$event <- labelled(c(censored = 0, relapse = 1, death = 2), "First event")
  table$sex <- labelled(c(female = 1, male = 2), "Sex")
}
if (kind == "Surv") table$outcome <- survival::Surv(table$time, factor(table$status))

if (kind == "workspace") {
  small <- head(table, 100)
  save(table, small, file = file)
  read <- function() load(file, new.env())
} else {
  saveRDS(table, file)
  read <- function() readRDS(file)
}
# While R holds the same strings, it reads them faster than in a new session.
rm(table)
cat(min(replicate(5, system.time(read())[["elapsed"]])))
