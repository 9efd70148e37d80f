# The quickest of five runs of one job, in seconds: Rscript models.R EXAMPLES JOB
library(nlme)
arguments <- commandArgs(trailingOnly = TRUE)
example <- function(name) read.csv(file.path(arguments[1], name), comment.char = "#")
fish <- transform(example("survey.csv"), sex = factor(sex))
halibut <- example("pacific-halibut.csv")
start <- list(Linf = 58, K = 0.3, t0 = -0.4)

with_separate <- function(names) {
  term <- function(name) if (name %in% names) paste0(name, "[sex]") else name
  model <- sprintf("length_cm ~ %s * (1 - exp(-%s * (age - %s)))", term("Linf"), term("K"), term("t0"))
  start[names] <- lapply(start[names], rep, 2)
  nls(as.formula(model), fish, start)
}
jobs <- list(
  fix = function() anova(nls(length_cm ~ Linf * (1 - exp(-K * age)), fish, start[1:2]), with_separate(NULL)),
  vary = function() anova(with_separate(NULL), with_separate("Linf")),
  cv = function() gnls(length_cm ~ Linf * (1 - exp(-K * (age - t0))), fish, start = unlist(start),
                       weights = varPower(fixed = 1)),
  patterns = function() lapply(0:7, function(k) summary(with_separate(names(start)[bitwAnd(k, c(1, 2, 4)) > 0]))),
  random = function() nlme(length ~ exp(a) * (1 - exp(-exp(k) * (age - t0))), halibut,
                           fixed = a + k + t0 ~ 1, random = a + k ~ 1 | fish, start = c(5.4, -2.9, 0.3)),
  anova = function() drop1(lm(length_cm ~ factor(age) + sex, fish), test = "F")
)
once <- function() {
  began <- Sys.time()
  jobs[[arguments[2]]]()
  as.numeric(Sys.time() - began, units = "secs")
}
cat(min(replicate(5, once())))
