# Serves calls of glmnet. peer.go describes the files and the dialogue.
suppressMessages(library(glmnet))
args <- commandArgs(trailingOnly = TRUE)
setwd(args[1])
n <- as.integer(args[2])
p <- as.integer(args[3])

doubles <- function(name) readBin(name, "double", file.size(name) / 8, endian = "little")
x <- doubles("values")
if (file.exists("starts")) {
  x <- sparseMatrix(i = doubles("rows"), p = doubles("starts"), x = x, dims = c(n, p), index1 = FALSE)
} else {
  dim(x) <- c(n, p)
}
y <- doubles("y")
lambda <- doubles("lambda") / n

solve_path <- function(mode, tolerance) {
  # The covariance mode reserves p * pmax numbers. Hold that to 2 GiB.
  pmax <- if (mode == "covariance") min(p, 2^28 %/% p) else p
  glmnet(x, y, lambda = lambda, standardize = FALSE, intercept = FALSE,
         type.gaussian = mode, thresh = tolerance, maxit = 1e9, pmax = pmax)
}

# R loads code on first use, which must not count against the first call.
invisible(glmnet(diag(3), 1:3))

requests <- file("stdin", "r")
cat("glmnet", format(packageVersion("glmnet")), "\n")
while (length(line <- readLines(requests, 1)) > 0) {
  request <- strsplit(line, " ")[[1]]
  factory <- request[1] == "factory"
  if (factory) glmnet.control(factory = TRUE) else glmnet.control(fdev = 0, devmax = 1)
  invisible(gc())
  start <- Sys.time()
  fit <- if (factory) glmnet(x, y) else solve_path(request[1], as.numeric(request[2]))
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  beta <- fit$beta
  entries <- rbind(rep(seq_len(ncol(beta)) - 1, diff(beta@p)), beta@i, beta@x)
  writeBin(as.double(c(ncol(beta), entries)), "path", endian = "little")
  cat(seconds, "\n", sep = "")
}
