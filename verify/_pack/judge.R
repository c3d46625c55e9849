# Judge a solver on this pack, with nothing but base R. See README.txt.
usage <- "Rscript judge.R 'COMMAND {list}' [TOL]\nRscript judge.R ANSWERS [TOL]\nANSWERS is a folder, and TOL is between 0 and 1."

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)[1])
pack <- dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))  # Rscript writes a space as ~+~

# read.csv would stop in silence at a damaged byte, and take "1.2e" for a number.
read <- function(path) {
  bytes <- readBin(path, "raw", file.size(path))
  if (identical(bytes[1:3], as.raw(c(0xef, 0xbb, 0xbf)))) bytes <- bytes[-(1:3)]
  stopifnot(bytes > 0, bytes < 128)
  lines <- grep("[^ \t]", strsplit(rawToChar(bytes), "[\r\n]")[[1]], value = TRUE)
  rows <- strsplit(paste0(lines, ","), ",")
  number <- '^[" \t]*[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]+)?[" \t]*$'
  stopifnot(lengths(rows) == length(rows[[1]]), grepl(number, unlist(rows)))
  matrix(as.numeric(gsub('"', "", unlist(rows))), length(rows), byrow = TRUE)
}

# The Laplacian of the weights off the diagonal of W.
laplacian <- function(W) {
  diag(W) <- 0
  diag(rowSums(W), nrow(W)) - W
}

spectral <- function(kind, X, truth, D) {
  n <- nrow(X)
  kept <- 1:n
  readings <- list(D)
  found <- 0
  if (kind == "cgl") {  # it is singular, so one vertex is left out, and what that would hide counts too
    kept <- kept[-which.max(diag(truth))]
    readings <- list(D, laplacian(-(D + t(D)) / 2))
    found <- max(abs(c(rowSums(D), colSums(D))) / diag(truth))
    U <- X / max(abs(X), .Machine$double.xmin)
    centre <- diag(n) - 1 / n
    least <- min(eigen(centre %*% (U + t(U)) %*% centre, symmetric = TRUE, only.values = TRUE)$values)
    if (least < -16 * n * .Machine$double.eps) return(Inf)  # it is indefinite on the vectors that sum to zero
  }
  root <- tryCatch(chol(truth[kept, kept, drop = FALSE]), error = function(error) NULL)
  if (is.null(root)) return(NaN)
  for (reading in readings) {
    half <- backsolve(root, reading[kept, kept, drop = FALSE], transpose = TRUE)
    M <- backsolve(root, t(half), transpose = TRUE)
    found <- max(found, if (all(is.finite(M))) norm(M, "2") else Inf)
  }
  found
}

# The relative Frobenius distance of one graph, and its spectral distance or its vertex error.
distances <- function(kind, X, truth) {
  is_smooth <- kind %in% c("log", "l2")
  if (is_smooth && all(diag(X) == 0)) X <- laplacian(X)  # so these are the weights
  D <- X - truth
  frobenius <- norm(D, "F") / norm(truth, "F")
  if (!is_smooth) return(c(frobenius, spectral(kind, X, truth, D)))
  own <- abs(diag(D))
  errors <- pmax(own, rowSums(abs(D)) - own, colSums(abs(D)) - own)
  c(frobenius, max(errors / if (kind == "log") diag(truth) else 1))
}

judged <- function(case, answer, tol) {
  if (case$basis == "none") return(list(if (file.exists(answer)) "answered" else "refused", NULL))
  if (!file.exists(answer)) return(list("missing", NULL))
  truth <- read(file.path(pack, "cases", case$case, "optimum.csv"))
  X <- tryCatch(read(answer), error = function(error) NULL)
  if (!identical(dim(X), dim(truth)) || !all(is.finite(X))) return(list("malformed", NULL))
  found <- c(0, 0)
  for (rows in split(seq_len(nrow(X)), (seq_len(nrow(X)) - 1) %/% case$n)) {
    found <- pmax(found, distances(case$kind, X[rows, , drop = FALSE], truth[rows, , drop = FALSE]))
  }
  limits <- c(tol, if (case$strict) tol else sqrt(tol))
  if (isTRUE(all(found * (1 + case$bound) + case$bound <= limits))) return(list("optimal", found))
  list(if (isTRUE(any(found * (1 - case$bound) - case$bound > limits))) "wrong" else "undecided", found)
}

# Run the command, and give the cases on which it crashed. One to be refused gets a process of its own.
run <- function(command, cases, answers) {
  crashed <- c()
  together <- grepl("{list}", command, fixed = TRUE) & cases$basis != "none"
  for (group in split(cases$case, ifelse(together, 0, seq_along(together)))) {
    problems <- list.files(file.path(pack, "cases", group), "^problem", full.names = TRUE)
    files <- file.path(answers, paste0(basename(dirname(problems)), ".csv"))
    paths <- c("{list}" = file.path(answers, "list.txt"), "{problem}" = problems[1], "{answer}" = files[1])
    writeLines(paste0(problems, "\t", files), paths[1])
    line <- command
    for (name in names(paths)) {
      is_quoted <- grepl(paste0("['\"]\\", name), command, perl = TRUE)
      is_plain <- !grepl("[^A-Za-z0-9_./:-]", paths[name])
      line <- gsub(name, if (is_quoted || is_plain) paths[name] else shQuote(paths[name]), line, fixed = TRUE)
    }
    # R itself would report a signal as an ordinary status, so the shell has to outlive the command.
    if (.Platform$OS.type == "unix") line <- paste0("(", line, "\n); exit $?")
    status <- suppressWarnings(system(line))
    if (status != 0) unlink(tail(files, 1), expand = FALSE)
    if (!status %in% 0:125) crashed <- c(crashed, tail(group, 1))  # a signal, or it could not be started
  }
  crashed
}

arguments <- commandArgs(trailingOnly = TRUE)
has <- function(word) grepl(word, arguments[1], fixed = TRUE)
is_command <- has("{list}") || (has("{problem}") && has("{answer}"))
cases <- read.csv(file.path(pack, "index.csv"), colClasses = c(case = "character", name = "character"))
if (!nrow(cases)) {
  message("index.csv lists no case.")
  quit(status = 2)
}
tol <- suppressWarnings(as.numeric(c(arguments[-1], cases$tol)[1]))
if (!length(arguments) %in% 1:2 || !isTRUE(tol > 0 && tol < 1) || !(is_command || dir.exists(arguments[1]))) {
  message(usage)
  quit(status = 2)
}
answers <- arguments[1]
crashed <- c()
if (is_command) {
  dir.create(answers <- tempfile())  # so that no answer of an earlier run can pass
  crashed <- run(arguments[1], cases, answers)
}
passed <- 0
for (case in split(cases, seq_len(nrow(cases)))) {
  result <- judged(case, file.path(answers, paste0(case$case, ".csv")), tol)
  if (case$case %in% crashed) result[[1]] <- "crashed"
  passed <- passed + result[[1]] %in% c("optimal", "refused")
  figures <- if (is.null(result[[2]])) c("-", "-") else sprintf("%.3e", result[[2]])
  cat(sprintf("%s %-9s %9s %9s %s\n", case$case, result[[1]], figures[1], figures[2], case$name))
}
verdict <- if (passed == nrow(cases)) "PASSED" else "FAILED"
cat(sprintf("%s: %d of %d cases pass at tol %g.\n", verdict, passed, nrow(cases), tol))
quit(status = as.integer(passed < nrow(cases)))
