# The peers of bench/mgcv_test.go. The first argument says what to do.
#   sets DIR WHICH     write public data sets from R's own packages, and their peers.csv; "unseen" ones
#                      had no part in the design of Auto, and "further" ones a small part
#   time FILE Y T K    print the least seconds of mgcv's fit to a file
#   curves FILE        fit each sample by mgcv, and print the RMSE of its g
#   cycles FILE        the same for a cyclic spline in t
suppressMessages({library(mgcv); library(glmnet); library(splines)})
args <- commandArgs(TRUE)

# A smooth of k functions for T, or 60 for two columns, and a shrinkage spline for each predictor of 12 values or more.
fit_mgcv <- function(d, y, t, k) {
  term <- function(x) if (is.numeric(d[[x]]) && length(unique(d[[x]])) >= 12) sprintf("s(%s, bs = 'cs')", x) else x
  smooth <- sprintf("s(%s, k = %d)", paste(t, collapse = ", "), if (length(t) > 1) 60 else k)
  bam(reformulate(c(smooth, sapply(setdiff(names(d), c(y, t)), term)), y), data = d, method = "fREML")
}

# The lasso at lambda.min, with an unpenalised spline basis for T.
predict_glmnet <- function(d, train, y, t, k) {
  x <- model.matrix(reformulate(setdiff(names(d), c(y, t))), d)[, -1, drop = FALSE]
  basis <- predict(ns(d[train, t], df = k %/% 2), d[[t]])
  set.seed(1)
  fit <- cv.glmnet(cbind(basis, x)[train, ], d[train, y], penalty.factor = rep(0:1, c(ncol(basis), ncol(x))))
  predict(fit, cbind(basis, x)[!train, ], s = "lambda.min")
}

if (args[1] == "sets") {
  sets <- list(
    boston = list(transform(MASS::Boston, medv = log(medv)), "medv", "lstat"),
    cpus = list(transform(MASS::cpus[, 2:8], perf = log(perf)), "perf", "mmax"),
    pima = list(rbind(MASS::Pima.tr, MASS::Pima.te), "bmi", "age"),
    quakes = list(datasets::quakes, "mag", "stations"),
    airquality = list(transform(datasets::airquality, Ozone = log(Ozone)), "Ozone", "Temp"),
    pbc = list(transform(survival::pbc[, 5:20], bili = log(bili)), "bili", "age"),
    mathachieve = list(as.data.frame(nlme::MathAchieve)[, -1], "MathAch", "SES"))
  if (args[3] == "unseen") sets <- list(
    birthwt = list(MASS::birthwt[, -1], "bwt", "lwt"),
    cars93 = list(transform(MASS::Cars93[, c(5, 7, 12, 13, 14, 17, 25, 26)], Price = log(Price)), "Price", "Horsepower"),
    attenu = list(transform(datasets::attenu[, -3], accel = log(accel)), "accel", "dist"),
    ethanol = list(lattice::ethanol, "NOx", "E"),
    gbsg = list(transform(survival::gbsg[, 2:9], pgr = log1p(pgr)), "pgr", "age"),
    rotterdam = list(transform(survival::rotterdam[, c(2:4, 6:11)], er = log1p(er)), "er", "age"),
    flchain = list(transform(survival::flchain[, c(1:5, 7, 8)], kappa = log(kappa)), "kappa", "age"))
  rows <- lapply(names(sets), function(name) {
    d <- na.omit(sets[[name]][[1]]); y <- sets[[name]][[2]]; t <- sets[[name]][[3]]
    write.csv(d, file.path(args[2], paste0(name, ".csv")), row.names = FALSE)
    errors <- do.call(rbind, lapply(0:4, function(fold) {
      train <- seq_len(nrow(d)) %% 5 != fold
      cbind(predict(fit_mgcv(d[train, ], y, t, 10), d[!train, ]), predict_glmnet(d, train, y, t, 10)) - d[!train, y]
    }))
    data.frame(name, y, t, k = 10, released_default = "", mgcv = sqrt(mean(errors[, 1]^2)), cv_glmnet = sqrt(mean(errors[, 2]^2)))
  })
  write.csv(do.call(rbind, rows), file.path(args[2], "peers.csv"), row.names = FALSE)
} else if (args[1] == "time") {
  d <- read.csv(args[2], stringsAsFactors = TRUE)
  seconds <- c()
  while (length(seconds) < 6 && sum(seconds) < 2) {
    start <- Sys.time()
    fit_mgcv(d, args[3], strsplit(args[4], ",")[[1]], as.integer(args[5]))
    seconds <- c(seconds, as.numeric(Sys.time() - start, units = "secs"))
  }
  cat(min(seconds))
} else if (args[1] == "cycles") {
  d <- read.csv(args[2])
  for (one in split(d, d$sample)) {
    fit <- gam(y ~ s(t, bs = "cc", k = 20), data = one, knots = list(t = 0:1), method = "REML")
    cat(sqrt(mean((fitted(fit) - one$g)^2)), "")
  }
} else {
  d <- read.csv(args[2])
  t <- grep("^t", names(d), value = TRUE)
  x <- grep("^x", names(d), value = TRUE)
  for (one in split(d, d$sample)) {
    fit <- gam(reformulate(c(x, sprintf("s(%s)", t)), "y"), data = one, method = "REML")
    g <- fitted(fit) - as.matrix(one[x]) %*% coef(fit)[x]
    cat(sqrt(mean((g - one$g)^2)), "")
  }
}
