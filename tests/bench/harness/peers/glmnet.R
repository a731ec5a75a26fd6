# The R side of glmnet.py.
suppressMessages(library(glmnet))
# Never cut a path short, clip a probability or cap the Newton steps.
glmnet.control(fdev = 0, devmax = 1, pmin = 1e-15, mxitnr = 10000)

dense_matrix <- function(values, rows) matrix(values, nrow = rows)

sparse_matrix <- function(values, indices, starts, shape) {
  new("dgCMatrix", x = values, i = indices, p = starts, Dim = shape)
}

make_fit <- function(x, y, offset, family, mix, lambda, intercept) {
  if (length(offset) == 0) offset <- NULL
  # Counts of the two classes spare glmnet its slow conversion of y to a factor.
  if (family == "binomial") y <- cbind(as.numeric(y < 0), as.numeric(y > 0))
  if (family == "multinomial") y <- 1 * outer(y, 0:max(y), "==")
  if (family == "cox") y <- cbind(time = y[, 1], status = y[, 2])
  force(list(x, mix, lambda, intercept))
  function(tolerance) {
    suppressWarnings(glmnet(
      x, y, family = family, offset = offset, alpha = mix, lambda = lambda,
      intercept = intercept, standardize = FALSE, thresh = tolerance, maxit = 1e8
    ))
  }
}

# Point after point, and within each response after response, or class after class.
coefficients_of <- function(model) {
  blocks <- if (is.list(model$beta)) model$beta else list(model$beta)
  as.numeric(do.call(rbind, lapply(blocks, as.matrix)))
}
intercepts_of <- function(model) if (is.null(model$a0)) 0 * model$lambda else as.numeric(model$a0)
