# Writes known.json: seeded data, and the fits to them of glm, glm.nb, glmnet within limits, and nnls.
#   Rscript known.R > known.json
suppressMessages({library(MASS); library(statmod); library(glmnet); library(nnls)})
set.seed(1)
n <- 150; p <- 6
x <- round(matrix(rnorm(n * p), n) + rnorm(n) / 2, 1)
eta <- drop(1 + x %*% c(0.5, -0.4, 0.2, 0, 0, -0.1))
offset <- round(log(runif(n, 0.3, 2)), 2)
mean <- exp(eta + offset)
tight <- glm.control(1e-14, 200)

list_of <- function(v) paste0("[", paste(sprintf("%.12g", v), collapse = ","), "]")
entry <- function(options, y, coef, errors = numeric(), theta = 0, has_offset = FALSE) {
  sprintf('{"Options":{%s},"Y":%s,"HasOffset":%s,"Coef":%s,"Errors":%s,"Theta":%.12g}',
          options, list_of(y), tolower(has_offset), list_of(coef), list_of(errors), theta)
}
likelihood <- function(options, y, fit, ...) {
  table <- summary(fit, ...)$coefficients[-1, ]
  entry(paste0('"Penalty":"none",', options), y, table[, 1], table[, 2], c(fit$theta, 0)[1], TRUE)
}
amounts <- signif(rgamma(n, 2, 2 / mean), 4)
counts <- rnbinom(n, 1.5, mu = mean)
claims <- signif(sapply(rpois(n, sqrt(mean) / 2), function(k) sum(rexp(k))) * 2 * sqrt(mean), 4)
fits <- c(
  likelihood('"Family":"gamma"', amounts, glm(amounts ~ x + offset(offset), Gamma("log"), control = tight)),
  likelihood('"Family":"tweedie","Power":1.4', claims, glm(claims ~ x + offset(offset), tweedie(1.4, 0), control = tight)),
  likelihood('"Family":"negbin","Theta":2', counts, glm(counts ~ x + offset(offset), negative.binomial(2), control = tight), dispersion = 1),
  likelihood('"Family":"negbin"', counts, glm.nb(counts ~ x + offset(offset), control = tight)))

by_column <- function(v) paste0("{", paste(sprintf('"%d":%g', seq_along(v) - 1, v), collapse = ","), "}")
lower <- c(-1, -0.1, 0, 0, -1, 0); upper <- c(0.3, 1, 1, 0, 0.01, 1)
limited <- function(family, y, lambda) {
  fit <- glmnet(x, y, family, lambda = lambda / sqrt(n * (n - 1)), lower.limits = lower, upper.limits = upper, thresh = 1e-24, maxit = 1e8)
  entry(sprintf('"Family":"%s","Penalty":"lasso","Lambda":[%g],"Lower":%s,"Upper":%s', family, lambda, by_column(lower), by_column(upper)),
        y, as.vector(fit$beta))
}
y <- round(eta + rnorm(n), 2)
fits <- c(fits, limited("gaussian", y, 2), limited("gaussian", y, 20), limited("poisson", counts, 5),
          limited("binomial", as.numeric(y > 1), 1),
          entry(paste0('"Penalty":"none","Lower":', by_column(rep(0, p))), y, nnls(scale(x, scale = FALSE), y - base::mean(y))$x))
cat(sprintf('{"X":%s,\n"Offset":%s,\n"Fits":[\n%s]}\n', list_of(x), list_of(offset), paste(fits, collapse = ",\n")))
