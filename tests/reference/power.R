# Writes power.json. Run in this folder: Rscript power.R
suppressMessages({library(pwr); library(jsonlite)})
t <- expand.grid(d = c(0.2, 0.4, 0.9), n = c(8, 55), alternative = c("two.sided", "greater"),
                 stringsAsFactors = FALSE)
t$power <- mapply(function(d, n, side) pwr.t.test(n, d, type = "paired", alternative = side)$power,
                  t$d, t$n, t$alternative)

# G*Power's noncentrality for a within factor is f² · n · m · ε / (1 − ρ).
f <- expand.grid(eta_sq = c(0.02, 0.1), m = c(3, 4), n = c(12, 40), epsilon = c(1, 0.7))
f$power <- with(f, {
  df <- (m - 1) * epsilon
  ncp <- eta_sq / (1 - eta_sq) * n * m * epsilon / (1 - 0.5)
  pf(qf(0.95, df, (n - 1) * df), df, (n - 1) * df, ncp, lower.tail = FALSE)
})
write_json(list(t = t, anova = f), "power.json", digits = NA)
