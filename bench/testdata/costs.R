# Sets plsfit --auto beside mgcv under the same family, on counts and costs of claims and on visits to a doctor.
#   Rscript bench/testdata/costs.R PLSFIT DATA
# DATA is the folder of the public data. Every fourth row is held out, in turn. Both are scored by the
# deviance at mgcv's own power or theta, and timed on one thread; plsfit's time includes reading its file.
suppressMessages(library(mgcv))
args <- commandArgs(TRUE)
load_table <- function(name) read.csv(file.path(args[2], name), stringsAsFactors = TRUE)
car <- load_table("published/dataCar.csv.gz")
bikes <- subset(load_table("published/dataOhlsson.csv.gz"), duration > 0)
visits <- load_table("tabular/nmes1988.csv.gz")
car_x <- c("veh_value", "veh_body", "veh_age", "gender", "area", "agecat")
bikes_x <- c("agarald", "kon", "zon", "mcklass", "fordald", "bonuskl")
tasks <- list(
  list("dataCar", car, "numclaims", car_x, "negbin", "exposure"),
  list("dataCar", car, "claimcst0", car_x, "tweedie", "exposure"),
  list("dataCar", subset(car, numclaims > 0), "claimcst0", car_x, "gamma", "numclaims"),
  list("dataOhlsson", bikes, "antskad", bikes_x, "negbin", "duration"),
  list("dataOhlsson", bikes, "skadkost", bikes_x, "tweedie", "duration"),
  list("dataOhlsson", subset(bikes, antskad > 0), "skadkost", bikes_x, "gamma", "antskad"),
  list("nmes1988", visits, "visits", setdiff(names(visits), "visits"), "negbin", NULL))

compare <- function(name, d, y, x, family, exposure) {
  d <- droplevels(d[c(y, x, exposure)])
  term <- function(v) {
    values <- length(unique(d[[v]]))
    if (is.numeric(d[[v]]) && values >= 5) sprintf("s(%s, bs = 'cr', k = %d)", v, min(10, values - 1)) else v
  }
  formula <- reformulate(c(sapply(x, term), sprintf("offset(log(%s))", exposure)), y)
  files <- tempfile(c("train", "test", "model"))
  total <- 0
  for (fold in 0:3) {
    held <- seq_len(nrow(d)) %% 4 == fold
    for (v in Filter(is.factor, d)) held <- held & v %in% v[!held] # mgcv cannot predict a new level
    write.csv(d[!held, ], files[1], row.names = FALSE)
    write.csv(d[held, ], files[2], row.names = FALSE)
    loss <- switch(family, negbin = nb(), tweedie = tw(), gamma = Gamma("log"))
    theirs <- system.time(fit <- bam(formula, loss, d[!held, ], discrete = TRUE))[["elapsed"]]
    flags <- c("-y", y, "--family", family, if (length(exposure)) c("--exposure", exposure), "--auto --threads 1 --out", files[3])
    ours <- system.time(system2(args[1], c("fit", files[1], flags), stdout = FALSE, stderr = FALSE))[["elapsed"]]
    means <- read.csv(text = system2(args[1], c("predict", files[3], files[2]), stdout = TRUE, stderr = FALSE))$prediction
    deviance <- function(mean) sum(fit$family$dev.resids(d[held, y], as.vector(mean), 1))
    total <- total + c(deviance(means), deviance(predict(fit, d[held, ], type = "response")), ours, theirs)
  }
  cat(sprintf("| %s | %s | %.4f | %.2f | %.2f |\n", name, family, total[1] / total[2], total[3] / 4, total[4] / 4))
}
cat("| Table | Family | Deviance over mgcv's | plsfit, s | bam, s |\n|---|---|---|---|---|\n")
for (task in tasks) do.call(compare, task)
