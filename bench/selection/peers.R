# Usage: Rscript peers.R glmnet|cv|logistic|mgcv|export|deviance [arguments] < numbers
# Reads little-endian doubles from standard input, and prints rows of numbers.
input <- file("stdin", "rb")
numbers <- function(count) readBin(input, "double", count, endian = "little")
read_data <- function() {
  size <- numbers(3)
  if (length(size) == 0) return(NULL)
  n <- size[1]
  list(y = numbers(n), t = matrix(numbers(n * size[2]), n), x = matrix(numbers(n * size[3]), n))
}
put <- function(v) cat(sprintf("%.17g", v), "\n")

# For each data set, the coefficients at lambda.min and at lambda.1se.
run_glmnet <- function() {
  suppressMessages(library(glmnet))
  set.seed(1)
  while (!is.null(d <- read_data())) {
    basis <- splines::bs(d$t[, 1], df = 8)
    run <- function(...) cv.glmnet(cbind(d$x, basis), d$y, penalty.factor = rep(1:0, c(ncol(d$x), ncol(basis))), ...)
    fit <- run()
    # With strong signals the default path ends too soon, so carry it on past the best error.
    while (fit$lambda.min == min(fit$lambda) && fit$lambda.min > 1e-6 * max(fit$lambda)) {
      fit <- run(lambda = max(fit$lambda) * (fit$lambda.min / max(fit$lambda) / 20)^seq(0, 1, length.out = 100))
    }
    for (s in c("lambda.min", "lambda.1se")) put(as.vector(coef(fit, s = s))[1 + seq_len(ncol(d$x))])
  }
}

# The seconds that cv.glmnet takes at its defaults, and its coefficients at lambda.min.
run_cv <- function() {
  suppressMessages(library(glmnet))
  set.seed(1)
  d <- read_data()
  seconds <- Inf
  for (run in 1:3) {
    seconds <- min(seconds, system.time(fit <- cv.glmnet(d$x, d$y))[["elapsed"]])
    if (run >= 2 && 2 * seconds >= 5) break # as measure.BestOf does
  }
  put(c(seconds, as.vector(coef(fit, s = "lambda.min"))[-1]))
}

# Seconds, the worst KKT residual and the threshold of a logistic lasso path: for the solutions that are
# given, for glmnet at the loosest threshold that reaches 1e-6, and for glmnet at its default.
run_logistic <- function() {
  suppressMessages(library(glmnet))
  glmnet.control(fdev = 0, devmax = 1, mxitnr = 1000) # so that it solves at every lambda
  size <- numbers(4)
  n <- size[1]
  p <- size[2]
  y <- numbers(n)
  x <- numbers(if (size[3] > 0) size[3] else n * p)
  rows <- numbers(size[3]) + 1
  x <- if (size[3] > 0) sparseMatrix(i = rows, p = numbers(p + 1), x = x, dims = c(n, p)) else matrix(x, n)
  lambda <- numeric(size[4])
  given <- matrix(0, p, size[4])
  for (k in seq_along(lambda)) {
    head <- numbers(2)
    lambda[k] <- head[1]
    index <- numbers(head[2]) + 1
    given[index, k] <- numbers(head[2])
  }
  sd <- sqrt((colSums(x^2) - n * colMeans(x)^2) / (n - 1))
  # Both sides get the best intercept for their coefficients.
  residual <- function(beta) {
    eta <- as.matrix(x %*% Matrix(beta, sparse = TRUE))
    eta <- sweep(eta, 2, colMeans(eta))
    for (step in 1:10) {
      mu <- plogis(eta)
      eta <- sweep(eta, 2, colSums(y - mu) / colSums(mu * (1 - mu)), "+")
    }
    mu <- plogis(eta)
    slope <- as.matrix(crossprod(x, y - mu)) / sd
    bound <- matrix(lambda, p, length(lambda), byrow = TRUE)
    gap <- ifelse(beta == 0, pmax(0, abs(slope) - bound), slope - bound * sign(beta))
    norms <- function(m) sqrt(colSums(m^2))
    max(norms(gap) / (colMeans(mu * (1 - mu)) * norms(beta * sd) + norms(y - mu)))
  }
  path <- function(power) glmnet(x, y, "binomial", lambda = lambda / sqrt(n * (n - 1)), thresh = 10^power, maxit = 1e7)
  try <- function(power) {
    seconds <- system.time(fit <- path(power))[["elapsed"]]
    c(seconds, residual(as.matrix(fit$beta)), 10^power)
  }
  again <- function(trial) { # as measure.BestOf does
    for (run in 2:3) if (run == 2 || 2 * trial[1] < 5) trial[1] <- min(trial[1], system.time(path(log10(trial[3])))[["elapsed"]])
    trial
  }
  # The residual goes about as the root of the threshold.
  default <- try(-7)
  power <- round(-7 + 2 * log10(1e-6 / default[2]))
  tight <- try(power)
  if (tight[2] <= 1e-6) {
    while ((looser <- try(power <- power + 1))[2] <= 1e-6) tight <- looser
  }
  while (tight[2] > 1e-6 && power > -24) tight <- try(power <- power - 1)
  put(c(0, residual(given), 0, again(tight), again(default)))
}

# The held-out RMSE and the seconds, for the default basis and for a large one.
run_mgcv <- function() {
  suppressMessages(library(mgcv))
  size <- numbers(1)
  train <- data.frame(read_data())
  test <- data.frame(read_data())
  smooth <- paste(grep("^t", names(train), value = TRUE), collapse = ", ")
  score <- function(k, fitter) {
    form <- reformulate(c(sprintf("s(%s, k = %d)", smooth, k), grep("^x", names(train), value = TRUE)), "y")
    seconds <- c()
    while (length(seconds) < 5 && sum(seconds) < 5) {
      seconds <- c(seconds, system.time(fit <- fitter(form, train))[["elapsed"]])
    }
    put(c(sqrt(mean((test$y - predict(fit, test))^2)), min(seconds)))
  }
  score(-1, function(form, data) gam(form, data = data, method = "REML"))
  score(size, function(form, data) bam(form, data = data))
}

# Writes data sets of binary responses and counts, with the response as y and the smooth variable as t.
run_export <- function(from, to) {
  export <- function(name, data, y, t, predictors) {
    write.csv(na.omit(data.frame(y = as.numeric(y), t = t, data[predictors])), file.path(to, paste0(name, ".csv")), row.names = FALSE)
  }
  d <- read.csv(file.path(from, "Wage.csv"))
  export("insurance", d, d$health_ins == "1. Yes", d$age, c("year", "maritl", "race", "education", "jobclass", "health", "logwage"))
  d <- rbind(MASS::Pima.tr, MASS::Pima.te)
  export("pima", d, d$type == "Yes", d$age, c("npreg", "glu", "bp", "skin", "bmi", "ped"))
  d <- survival::flchain
  export("flchain", d, d$death, d$age, c("sex", "sample.yr", "kappa", "lambda", "creatinine", "mgus"))
  d <- read.csv(file.path(from, "regression", "chicago.csv"))
  export("chicago", d, round(exp(d$death)), d$time, c("pm10median", "o3median", "so2median", "tmpd"))
  d <- read.csv(file.path(from, "regression", "bikeshare.csv"))
  export("bikeshare", d, round(exp(d$logbikers)), d$hr, c("mnth", "holiday", "workingday", "temp", "hum", "windspeed"))
  export("quakes", quakes, quakes$stations, quakes$mag, c("lat", "long", "depth"))
}

# The held-out deviance over pairs of training and test sets, for the default basis and for a large one.
run_deviance <- function(name) {
  suppressMessages(library(mgcv))
  family <- get(name)()
  total <- c(0, 0)
  while (!is.null(train <- read_data())) {
    train <- data.frame(train)
    test <- data.frame(read_data())
    total <- total + sapply(c(10, min(40, length(unique(train$t)))), function(k) {
      form <- reformulate(c(sprintf("s(t, k = %d)", k), grep("^x", names(train), value = TRUE)), "y")
      fit <- gam(form, family, train, method = "REML")
      sum(family$dev.resids(test$y, as.vector(predict(fit, test, type = "response")), 1))
    })
  }
  put(total)
}

arguments <- commandArgs(TRUE)
invisible(do.call(paste0("run_", arguments[1]), as.list(arguments[-1])))
