# Writes anova.json. Run in this folder, with IBS_STATS_TEST_DATA set and with PYTHON naming a
# Python that has pandas and openpyxl: Rscript anova.R
suppressMessages({library(afex); library(emmeans); library(BayesFactor); library(jsonlite)})
emm_options(msg.interaction = FALSE)
set.seed(2)

# Unequal groups, and cells that differ in variance and correlation.
simulate <- function(n, within, between, effect = 0.5) {
  groups <- data.frame(id = factor(seq_len(n)), age = round(rnorm(n, 30, 5), 1))
  if (length(between)) {
    cells <- expand.grid(lapply(between, function(k) letters[seq_len(k)]))
    rows <- c(rep(seq_len(nrow(cells)), 2), sample(nrow(cells), n - 2 * nrow(cells), TRUE))
    groups <- cbind(groups, cells[rows, , drop = FALSE])
  }
  cells <- expand.grid(c(list(one = 1), lapply(within, function(k) paste0("l", seq_len(k)))))
  k <- nrow(cells)
  noise <- matrix(rnorm(n * k), n) %*% (diag(runif(k, 0.5, 2), k) + matrix(rnorm(k * k, 0, 0.3), k))
  scores <- noise + rnorm(n) + rep(rnorm(k, 0, effect), each = n) + 0.05 * groups$age
  if (length(between)) scores <- scores + 0.6 * as.integer(groups[[3]])
  data <- cbind(groups[rep(seq_len(n), k), ], cells[rep(seq_len(k), each = n), -1, drop = FALSE])
  data$y <- round(as.vector(scores), 3)
  rownames(data) <- NULL
  data
}

table_of <- function(fit, observed = NULL) {
  part <- function(...) suppressWarnings(anova(fit, observed = observed, ...))
  plain <- part(correction = "none", es = c("pes", "ges"))
  table <- data.frame(
    term = rownames(plain), df = plain$`num Df`, df_error = plain$`den Df`, statistic = plain$F,
    p_value = plain$`Pr(>F)`, p_gg = part(correction = "GG")$`Pr(>F)`,
    p_hf = part(correction = "HF")$`Pr(>F)`, eta_sq_partial = plain$pes, eta_sq_general = plain$ges)
  if (length(attr(fit, "within"))) {
    tests <- suppressWarnings(summary(fit))$sphericity.tests
    if (length(tests)) {
      table$mauchly_w <- unclass(tests)[match(table$term, rownames(tests)), 1]
      table$p_mauchly <- unclass(tests)[match(table$term, rownames(tests)), 2]
    }
  }
  table
}

rows_of <- function(x, ...) {
  found <- as.data.frame(summary(x, infer = c(TRUE, TRUE), ...))
  data.frame(estimate = found[[intersect(c("emmean", "estimate"), names(found))]],
             std_error = found$SE, df = found$df, ci_low = found$lower.CL,
             ci_high = found$upper.CL, p_value = found$p.value)
}

design <- function(formula, n, within = list(), between = list(), observed = NULL) {
  data <- simulate(n, within, between)
  centred <- transform(data, age = age - mean(age))
  fit <- suppressMessages(aov_car(as.formula(formula), centred, factorize = FALSE))
  factors <- c(names(within), names(between))
  follow <- lapply(unique(list(factors, rev(factors))), function(order) {
    term <- order[1]
    by <- if (length(order) > 1) order[length(order)]
    means <- suppressMessages(emmeans(fit, term, by = by))
    k <- nlevels(data[[term]])
    weights <- list(last = c(rep(-1, k - 1), k - 1), first = c(1, -1, rep(0, k - 2)))
    adjustments <- c("tukey", "holm", "bonferroni", "fdr", "none")
    list(term = term, by = I(as.character(by)), weights = weights, means = rows_of(means)[1:5],
         pairwise = sapply(adjustments, function(a) rows_of(pairs(means), adjust = a), simplify = FALSE),
         planned = rows_of(contrast(means, weights), adjust = "holm"),
         simple = I(test(contrast(means, "consec"), joint = TRUE)$p.value))
  })
  list(formula = formula, observed = I(as.character(observed)), data = as.list(data),
       table = table_of(fit, observed), follow = follow)
}

designs <- list(
  design("y ~ Error(id/a)", 8, list(a = 2)),
  design("y ~ Error(id/a)", 10, list(a = 5)),
  design("y ~ Error(id/(a*b))", 12, list(a = 3, b = 3)),
  design("y ~ Error(id/(a*b*c))", 11, list(a = 3, b = 2, c = 3)),
  design("y ~ g + Error(id)", 17, between = list(g = 3)),
  design("y ~ g*h + age + Error(id)", 25, between = list(g = 3, h = 2)),
  design("y ~ g + Error(id/a)", 13, list(a = 4), list(g = 2), observed = "g"),
  design("y ~ g + Error(id/(a*b))", 15, list(a = 3, b = 2), list(g = 3)),
  design("y ~ g*h + Error(id/a)", 21, list(a = 3), list(g = 2, h = 3)),
  design("y ~ g + h + Error(id/a)", 16, list(a = 3), list(g = 2, h = 2)),
  design("y ~ age + Error(id/a)", 12, list(a = 4)),
  design("y ~ g*age + Error(id/(a*b))", 16, list(a = 2, b = 3), list(g = 2), observed = "age"),
  design("y ~ g*h + Error(id/(a*b*c))", 15, list(a = 3, b = 2, c = 2), list(g = 2, h = 2)),
  design("y ~ g*h + age + Error(id/(a*b*c))", 19, list(a = 2, b = 3, c = 2), list(g = 3, h = 2))
)

# The default sampler's weights have heavy tails, so that its runs differ by more than their stated
# errors. Sampling from the prior ("simple") is slower, but its errors hold.
bayesian <- function(formula, model, n, within = list(), between = list(), slopes = FALSE) {
  data <- simulate(n, within, between)
  if (slopes) {
    fit <- function(terms) lmBF(as.formula(paste("y ~ id + id:a + id:b", terms)), data,
                                whichRandom = "id", method = "simple", iterations = 4e5, progress = FALSE)
    found <- c(fit("+ a"), fit("+ b"), fit("+ a + b"), fit("+ a + b + a:b")) / fit("")
  } else {
    found <- anovaBF(as.formula(model), data, whichRandom = if (length(within)) "id",
                     method = "simple", iterations = 4e5, progress = FALSE)
  }
  found <- extractBF(found, logbf = TRUE)
  list(formula = formula, slopes = slopes, data = as.list(data),
       models = data.frame(model = rownames(found), log_bf10 = found$bf, error = found$error))
}

bayes <- list(
  bayesian("y ~ g", "y ~ g", 20, between = list(g = 3)),
  bayesian("y ~ g*h", "y ~ g*h", 24, between = list(g = 3, h = 2)),
  bayesian("y ~ Error(id/a)", "y ~ a + id", 12, list(a = 3)),
  bayesian("y ~ Error(id/(a*b))", "y ~ a*b + id", 14, list(a = 3, b = 2)),
  bayesian("y ~ g + Error(id/(a*b))", "y ~ g*a*b + id", 15, list(a = 3, b = 2), list(g = 3)),
  bayesian("y ~ Error(id/(a*b))", NULL, 10, list(a = 3, b = 2), slopes = TRUE)
)

# Only the table that afex makes of the workbook is stored, not the workbook.
workbook <- Sys.glob(file.path(Sys.getenv("IBS_STATS_TEST_DATA"), "isc_table", "*.xlsx"))
export <- "import pandas, sys; pandas.read_excel(sys.argv[1]).to_csv(sys.stdout)"
isc <- read.csv(text = system2(Sys.getenv("PYTHON"), shQuote(c("-c", export, workbook)), stdout = TRUE))
isc <- aov_car(ISC ~ Error(subject/experment), subset(isc, !is.na(subject)), fun_aggregate = mean)

versions <- sapply(c("afex", "emmeans", "BayesFactor"), function(p) format(packageVersion(p)))
write_json(list(versions = as.list(versions), designs = designs, bayes = bayes, isc = table_of(isc)),
           "anova.json", digits = NA, auto_unbox = TRUE)
