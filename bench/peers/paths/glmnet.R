# Serves calls of glmnet. peer.go describes the files and the dialogue.
suppressMessages(library(glmnet))
args <- commandArgs(trailingOnly = TRUE)
setwd(args[1])
n <- as.integer(args[2])
p <- as.integer(args[3])
family <- args[5]
bare <- family == "none" # no intercept, and the columns as they are
most <- as.numeric(args[6])
limits <- if (most > 0) c(0, most) else c(-Inf, Inf)
if (bare) family <- "gaussian"

doubles <- function(name) readBin(name, "double", file.size(name) / 8, endian = "little")
x <- doubles("values")
if (file.exists("starts")) {
  x <- sparseMatrix(i = doubles("rows"), p = doubles("starts"), x = x, dims = c(n, p), index1 = FALSE)
} else {
  dim(x) <- c(n, p)
}
y <- doubles("y")
# glmnet's loss is a mean, and its standard deviations divide by n.
lambda <- doubles("lambda") / if (bare) n else sqrt(as.double(n) * (n - 1))

solve_path <- function(mode, tolerance) {
  # The covariance mode reserves p * pmax numbers. Hold that to 2 GiB.
  pmax <- if (mode == "covariance") min(p, 2^28 %/% p) else p
  glmnet(x, y, family, lambda = lambda, standardize = !bare, intercept = !bare,
         type.gaussian = if (mode == "covariance") mode else "naive",
         type.logistic = if (mode == "modified") "modified.Newton" else "Newton",
         lower.limits = limits[1], upper.limits = limits[2], thresh = tolerance, maxit = 1e9, pmax = pmax)
}

# R loads code on first use, which must not count against the first call.
invisible(glmnet(diag(3), 1:3))
set.seed(1)

requests <- file("stdin", "r")
cat("glmnet", format(packageVersion("glmnet")), "\n")
while (length(line <- readLines(requests, 1)) > 0) {
  request <- strsplit(line, " ")[[1]]
  factory <- request[1] %in% c("factory", "cv")
  if (factory) glmnet.control(factory = TRUE) else glmnet.control(fdev = 0, devmax = 1, mxitnr = 1000)
  invisible(gc())
  start <- Sys.time()
  fit <- switch(request[1],
    factory = glmnet(x, y, family),
    cv = cv.glmnet(x, y, family = family)$glmnet.fit,
    solve_path(request[1], as.numeric(request[2]))
  )
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  beta <- fit$beta
  entries <- rbind(rep(seq_len(ncol(beta)) - 1, diff(beta@p)), beta@i, beta@x)
  writeBin(as.double(c(ncol(beta), entries)), "path", endian = "little")
  cat(seconds, "\n", sep = "")
}
