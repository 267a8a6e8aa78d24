# Prints the seconds of a fit by mgcv's bam. The arguments are those of boosting.py.
# A number of 12 values or more gets a shrinkage spline, and a factor of over 20 levels is a random effect.
suppressMessages(library(mgcv))
args <- commandArgs(TRUE)
d <- read.csv(args[1], check.names = FALSE, na.strings = c("", "NA"))
y <- if (args[4] == "binomial") as.numeric(d[[args[3]]] == args[5]) else d[[args[3]]]
d[[args[3]]] <- NULL

fill <- function(x) {
  if (is.numeric(x)) replace(x, is.na(x), mean(x, na.rm = TRUE)) else factor(replace(x, is.na(x), "(missing)"))
}
d <- Filter(function(x) length(unique(x)) > 1, as.data.frame(lapply(d, fill)))
names(d) <- paste0("x", seq_along(d))

term <- function(name) {
  x <- d[[name]]
  if (nlevels(x) > 20) return(sprintf("s(%s, bs = 're')", name))
  if (is.numeric(x) && length(unique(x)) >= 12) sprintf("s(%s, bs = 'cs')", name) else name
}
formula <- reformulate(sapply(names(d), term), "y")
d$y <- y

# A small fit comes first, so that the loading of code is not timed.
invisible(bam(mpg ~ s(wt, bs = "cs"), data = mtcars, discrete = TRUE))
start <- Sys.time()
fit <- bam(formula, family = get(args[4]), data = d, discrete = TRUE, nthreads = 1)
cat(as.numeric(Sys.time() - start, units = "secs"))
