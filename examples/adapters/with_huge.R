# The graphical lasso of R's huge at the gate. It takes one alpha, and has no setting for its accuracy.
#
#   graphlap gate --kind signed --without mask,weights,negative_penalty,indefinite --exchange csv \
#       --command 'Rscript examples/adapters/with_huge.R {list}'

library(huge)

for (case in strsplit(readLines(commandArgs(trailingOnly = TRUE)), "\t")) {
  read <- function(name) {
    unname(as.matrix(read.csv(file.path(case[1], paste0(name, ".csv")), FALSE, colClasses = "numeric")))
  }
  S <- read("S")
  alpha <- read("alpha")[1]
  # huge always penalises the diagonal, which is the same as to add alpha to that of S.
  if (read("penalize_diagonal")[1] == 0) diag(S) <- diag(S) - alpha
  began <- Sys.time()
  theta <- as.matrix(huge.glasso(S, lambda = alpha, verbose = FALSE)$icov[[1]])
  seconds <- as.numeric(Sys.time() - began, units = "secs")
  writeLines(sprintf("%.6f", seconds), file.path(dirname(case[2]), "seconds.csv"))
  writeLines(apply(theta, 1, function(row) paste(sprintf("%.17g", row), collapse = ",")), case[2])
}
