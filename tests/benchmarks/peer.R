# The same jobs with R's nls, given the true values as starts: Rscript peer.R JOB FILE RESAMPLES
arguments <- commandArgs(trailingOnly = TRUE)
job <- arguments[1]
fish <- read.csv(arguments[2])
model <- length ~ Linf * (1 - exp(-K * (age - t0)))
start <- list(Linf = 60, K = 0.25, t0 = -0.5)
if (job == "seasonal_bootstrap") {
  model <- length ~ Linf * (1 - exp(-K * (age - t0 + C / (2 * pi) * sin(2 * pi * (age - ts)))))
  start <- list(Linf = 30, K = 0.7, t0 = -0.1, C = 0.8, ts = 0.65)
}

# What confint does, which before R 4.4 needs the package MASS.
profile_ends <- function(fit) {
  profiles <- profile(fit, alphamax = 0.05 / 4)
  sapply(seq_along(profiles), function(i) {
    curve <- spline(profiles[[i]]$par.vals[, i], profiles[[i]]$tau)
    approx(curve$y, curve$x, qt(c(0.025, 0.975), df.residual(fit)))$y
  })
}

one <- function(rows) {
  fit <- nls(model, rows, start)
  Linf <- summary(fit)$coefficients[1, ]
  ends <- if (job == "wald") {
    Linf[1] + c(-1, 1) * qt(0.975, df.residual(fit)) * Linf[2]
  } else if (job == "profile") {
    tryCatch(profile_ends(fit)[, 1], error = function(e) c(NA, NA))  # nls gives up now and then
  } else {
    again <- function() coef(nls(model, rows[sample(nrow(rows), replace = TRUE), ], coef(fit)))[1]
    quantile(replicate(as.integer(arguments[3]), again()), c(0.025, 0.975))
  }
  setNames(c(Linf[1], ends), c("Linf", "Linf_ci_low", "Linf_ci_high"))
}

set.seed(1)
parts <- if (is.null(fish$group)) list(fish) else split(fish, fish$group)
write.csv(t(sapply(parts, one)), stdout())
