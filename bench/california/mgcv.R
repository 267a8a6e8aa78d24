# The peer for main.go: mgcv's default smooth on the same split.
#   Rscript bench/california/mgcv.R california_housing.csv
suppressMessages(library(mgcv))
all <- na.omit(read.csv(commandArgs(TRUE)[1], stringsAsFactors = TRUE))
held <- seq_len(nrow(all)) %% 5 == 0
train <- all[!held, ]
linear <- setdiff(names(all), c("median_house_value", "longitude", "latitude"))
form <- reformulate(c("s(longitude, latitude)", linear), "median_house_value")
seconds <- Inf
for (k in 1:5) {
  seconds <- min(seconds, system.time(fit <- gam(form, data = train, method = "REML"))[["elapsed"]])
}
rmse <- sqrt(mean((all$median_house_value[held] - predict(fit, all[held, ]))^2))
cat(sprintf("mgcv: %d rows, held-out RMSE %.0f, best of 5 fits %.3f s\n", nrow(train), rmse, seconds))
