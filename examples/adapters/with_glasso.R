# R's glasso at the gate. It takes a weight for each pair and a mask, and can penalise the diagonal.
#
#   graphlap gate --kind signed --without negative_penalty,indefinite --exchange csv \
#       --command 'Rscript examples/adapters/with_glasso.R {list}'
#
# A second argument, such as 1e-10, replaces its threshold of 1e-4.

arguments <- commandArgs(trailingOnly = TRUE)
settings <- if (length(arguments) > 1) list(thr = as.numeric(arguments[2])) else list()
library(glasso)

for (case in strsplit(readLines(arguments[1]), "\t")) {
  read <- function(name) {
    unname(as.matrix(read.csv(file.path(case[1], paste0(name, ".csv")), FALSE, colClasses = "numeric")))
  }
  mask <- read("mask")
  absent <- which(mask == 0 & upper.tri(mask), arr.ind = TRUE)
  given <- list(
    s = read("S"), rho = drop(read("alpha")), zero = if (nrow(absent)) absent,
    penalize.diagonal = read("penalize_diagonal")[1] == 1
  )
  began <- Sys.time()
  theta <- do.call(glasso, c(given, settings))$wi
  seconds <- as.numeric(Sys.time() - began, units = "secs")
  writeLines(sprintf("%.6f", seconds), file.path(dirname(case[2]), "seconds.csv"))
  writeLines(apply(theta, 1, function(row) paste(sprintf("%.17g", row), collapse = ",")), case[2])
}
