# Writes glmnet.json: seeded data, and glmnet's fits to them.
#   Rscript glmnet.R > glmnet.json
suppressMessages(library(glmnet))
set.seed(1)
n <- 24; p <- 30; h <- 0.3
x <- round(matrix(rnorm(n * p), n) + rnorm(n), 1)
t <- round(runif(n), 2)
y <- round(10 * (x[, 1] - x[, 3] + x[, 5] / 2 + sin(2 * pi * t) + rnorm(n)), 1)
w <- sample(1:4, n, replace = TRUE)
mixed <- c(1, 0, 2.5, 1, 1, 0, rep(c(1, 0.5), 12))

list_of <- function(v) paste0("[", paste(sprintf("%.12g", v), collapse = ","), "]")
one <- function(alpha, lambda, factors, w, smooth) {
  # plsfit divides by the sample SD, and glmnet by that with n in place of n - 1.
  centred <- sweep(x, 2, colSums(w * x) / sum(w))
  sds <- sqrt(colSums(w * centred^2) / (sum(w) - 1))
  z <- sweep(centred, 2, sds, "/")
  if (smooth) {
    k <- sweep(pmax(1 - (outer(t, t, "-") / h)^2, 0), 2, w, "*")
    z <- z - k %*% z / rowSums(k)
    y <- drop(y - k %*% y / rowSums(k))
  }
  # glmnet averages the loss, and rescales the penalty factors to a mean of 1.
  fit <- glmnet(z, y, weights = w, alpha = alpha, lambda = lambda * mean(factors) / sum(w), penalty.factor = factors,
                standardize = FALSE, intercept = !smooth, thresh = 1e-24, maxit = 1e8)
  sprintf('{"Alpha":%g,"Lambda":%g,"Factors":%s,"Weights":%s,"Smooth":%s,"Coef":%s}',
          alpha, lambda, list_of(factors), list_of(w), tolower(smooth), list_of(as.vector(fit$beta) / sds))
}
fits <- c(one(1, 20, mixed, rep(1, n), FALSE), one(0.5, 40, rep(1, p), rep(1, n), FALSE), one(0.1, 15, mixed, rep(1, n), FALSE),
          one(0.7, 60, mixed, w, FALSE), one(1, 30, mixed, w, TRUE), one(0.3, 25, mixed, rep(1, n), TRUE))
cat(sprintf('{"X":%s,\n"Y":%s,\n"T":%s,\n"Bandwidth":%g,"Fits":[\n%s]}\n', list_of(x), list_of(y), list_of(t), h, paste(fits, collapse = ",\n")))
