# Writes samples.json. Run in this folder: Rscript samples.R
suppressMessages({library(circular); library(BayesFactor); library(effectsize); library(jsonlite)})
set.seed(3)
sides <- c(`two-sided` = "two.sided", greater = "greater", less = "less")
half <- function(side, limit) switch(side, greater = c(0, limit), less = c(-limit, 0))
log_bf <- function(bf) extractBF(bf, logbf = TRUE)$bf[1]
finite <- function(x) pmin(pmax(as.numeric(x), -1e300), 1e300)
each_side <- function(f) lapply(sides, f)

samples <- function(x, y, paired) {
  other <- if (length(y)) y
  t <- function(...) t.test(x, other, paired = paired, ...)
  list(x = x, y = I(y), paired = paired,
       hedges = if (length(y) && !paired) unlist(hedges_g(x, y)[c(1, 3, 4)], use.names = FALSE),
       equivalence = c(t(mu = -1, alternative = "greater")$p.value, t(mu = 1.5, alternative = "less")$p.value,
                       t(conf.level = 0.9)$conf.int),
       sides = each_side(function(side) {
         test <- t(mu = 0.25, alternative = side)
         ranks <- suppressWarnings(wilcox.test(x, other, paired = paired, alternative = side, conf.int = TRUE))
         bf <- ttestBF(x - 0.25, other, paired = paired, nullInterval = half(side, Inf))
         list(t = unname(c(test$statistic, test$parameter, test$p.value, finite(test$conf.int))),
              student = t(alternative = side, var.equal = TRUE)$p.value, log_bf10 = log_bf(bf),
              wilcoxon = unname(c(ranks$statistic, ranks$p.value)),
              shift = if (grepl("exact", ranks$method)) unname(ranks$estimate))
       }))
}
draw <- function(n, mean = 0, sd = 1) round(rnorm(n, mean, sd), 4)
tests <- list(samples(draw(11, 0.6), numeric(), FALSE), samples(draw(14, 0.7), draw(14), TRUE),
              samples(draw(9, 1, 2), draw(16), FALSE), samples(draw(60), draw(55, 0.2), FALSE),
              samples(round(draw(20, 1, 2)), round(draw(20, 0, 2)), TRUE),
              samples(round(draw(12, 1, 2)), round(draw(15, 0, 2)), FALSE))

# correlationBF is exact on two sides, but takes Jeffreys's approximation for one. So its two-sided
# value is split by the posterior, with the likelihood of r as Fisher's (1915) integral.
exact_half <- function(x, y, side) {
  n <- length(x); r <- cor(x, y)
  posterior <- Vectorize(function(rho) dbeta((rho + 1) / 2, 3, 3) * (1 - rho^2)^((n - 1) / 2) *
    integrate(function(w) (cosh(w) - rho * r)^(1 - n), 0, 30, rel.tol = 1e-10)$value)
  mass <- function(ends) integrate(posterior, ends[1], ends[2], rel.tol = 1e-9)$value
  log_bf(correlationBF(x, y)) + log(2 * mass(half(side, 1)) / mass(c(-1, 1)))
}

correlations <- lapply(list(c(8, 0.8, 4), c(25, -0.5, 4), c(60, 0.2, 4), c(30, 0.5, 0)), function(how) {
  x <- round(rnorm(how[1]), how[3])
  y <- round(how[2] * x + rnorm(how[1]), 4)
  list(x = x, y = y, sides = each_side(function(side) {
    r <- cor.test(x, y, alternative = side)
    s <- suppressWarnings(cor.test(x, y, alternative = side, method = "spearman"))
    list(pearson = unname(c(r$estimate, r$p.value, r$conf.int)), spearman = unname(c(s$estimate, s$p.value)),
         log_bf10 = if (side == "two.sided") log_bf(correlationBF(x, y)) else exact_half(x, y, side))
  }))
})

d <- data.frame(id = factor(rep(1:8, 3)), x = draw(24), z = draw(24), f = sample(letters[1:3], 24, TRUE))
d$y <- round(0.5 * d$x + d$z + as.integer(d$id) / 4 + rnorm(24), 4)
slope <- function(model) unname(coef(summary(lm(model, d)))["x", 3:4])
adjusted <- list(data = as.list(d), partial = slope(y ~ x + z + f), repeated = slope(y ~ x + id))

angles <- lapply(list(c(12, 1), c(30, 0.6), c(45, 0.2)), function(how) {
  x <- round(as.numeric(rvonmises(how[1], circular(1), how[2])), 4)
  a <- circular(x)
  y <- round(cos(x) + rnorm(how[1]), 4)
  f <- summary(lm(y ~ cos(x) + sin(x)))
  list(x = x, y = y, mean = as.numeric(mean(a)), length = rho.circular(a), kappa = mle.vonmises(a)$kappa,
       rayleigh = rayleigh.test(a)$p.value, v = rayleigh.test(a, mu = circular(0.5))$p.value,
       linear = unname(c(sqrt(f$r.squared), f$fstatistic[1])))
})

write_json(list(tests = tests, correlations = correlations, adjusted = adjusted, angles = angles),
           "samples.json", digits = NA, auto_unbox = TRUE, null = "null")
