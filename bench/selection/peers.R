# Usage: Rscript peers.R glmnet|cv|mgcv|export|deviance [arguments] < numbers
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
