# Writes basics.json. Run in this folder: Rscript basics.R
suppressMessages({library(circular); library(BayesFactor); library(effectsize); library(jsonlite)})
set.seed(1)

ccorr <- lapply(c(-1, 0, 0.5, 1), function(slope) {
  x <- round(rnorm(30, 1, 1.2), 4)
  y <- round(slope * x + rnorm(30, -2, 0.7), 4)
  list(x = x, y = y, r = cor.circular(circular(x), circular(y)))
})

grid <- expand.grid(t = c(-3, -0.4, 0, 1.2, 2.5, 4.5), n = c(4, 20, 150), scale = c(0.5, sqrt(0.5), 1))
bayes <- do.call(rbind, lapply(seq_len(nrow(grid)), function(i) with(grid[i, ], {
  bf <- function(side) suppressMessages(ttest.tstat(t, n, rscale = scale, nullInterval = side))$bf
  data.frame(t, n, scale, `two-sided` = bf(NULL), greater = bf(c(0, Inf)), less = bf(c(-Inf, 0)),
             check.names = FALSE)
})))

effects <- lapply(c(-0.8, 0.1, 1.5), function(shift) {
  x <- round(rnorm(14, shift), 4)
  test <- t.test(x)
  limit <- function(p) suppressWarnings(
    uniroot(function(ncp) pt(test$statistic, 13, ncp) - p, c(-20, 20), tol = 1e-12)$root / sqrt(14))
  # effectsize finds its interval only to about 1e-4, so that comes from the noncentral t itself.
  d <- cohens_d(x)
  list(x = x, ci = as.numeric(test$conf.int), t = unname(test$statistic), d = d$Cohens_d,
       d_ci = c(limit(0.975), limit(0.025)))
})

p <- c(0.011, 0.2, 0.004, 0.04, 0.04, 0.6)
adjusted <- list(p = p, holm = p.adjust(p, "holm"), bonferroni = p.adjust(p, "bonferroni"),
                 fdr = p.adjust(p, "BH"))

write_json(list(R = R.version.string, ccorr = ccorr, bayes = bayes, effects = effects,
                adjusted = adjusted), "basics.json", digits = NA, auto_unbox = TRUE)
