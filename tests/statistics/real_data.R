# Fits R's own data sets with glm and survival, and prints each for real_data_test.cpp: its name and
# loss, and then arrays, each as its length and its entries.
library(survival)

emit <- function(name, loss, x, y, fit, weights = NULL, offsets = NULL, events = NULL,
                 strata = NULL, model = vcov(fit), robust = NULL, value = NULL) {
  order <- seq_along(coef(fit))
  if (loss != "cox") { # the intercept goes last
    order <- as.vector(matrix(order, ncol(x))[c(2:ncol(x), 1), ])
    x <- x[, -1, drop = FALSE]
  }
  covariances <- lapply(list(model, robust), function(v) v[order, order])
  cat(name, loss, ncol(x), "\n")
  arrays <- list(t(x), t(y), weights, offsets, events, strata, coef(fit)[order], value)
  for (array in c(arrays, covariances)) cat(length(array), sprintf("%.17g", as.numeric(array)), "\n")
}

by_glm <- function(name, loss, formula, family, data) {
  fit <- glm(formula, family, data, control = list(epsilon = 1e-15, maxit = 100))
  fit <- glm(formula, family, data, start = coef(fit)) # so that its weights are those at the answer
  x <- model.matrix(fit)
  # The sandwich takes the observed Hessian, which differs for the log link of a gamma model.
  observed <- fit$weights * if (loss == "gamma") fit$y / fitted(fit) else 1
  influence <- (x * fit$weights * fit$residuals) %*% solve(crossprod(x, x * observed))
  emit(name, loss, x, fit$y, fit, fit$prior.weights, fit$offset, robust = crossprod(influence))
}

by_coxph <- function(name, formula, data, w = rep(1, nrow(data))) {
  data$w <- w
  fit <- coxph(formula, data, weights = w, x = TRUE, robust = TRUE,
               control = coxph.control(eps = 1e-13, toler.chol = 1e-15, timefix = FALSE))
  if (!is.null(fit$na.action)) w <- w[-fit$na.action]
  # Weights count as repeated rows.
  influence <- residuals(fit, "dfbeta", weighted = FALSE) * sqrt(w)
  emit(name, "cox", fit$x, fit$y[, 1], fit, w, fit$offset, fit$y[, 2], fit$strata, fit$naive.var,
       if (all(w == 1)) fit$var else crossprod(influence), -fit$loglik[2] / sum(w))
}

by_glm("esoph", "binomial", cbind(ncases, ncontrols) ~ agegp + tobgp + alcgp, binomial, esoph)
by_glm("menarche", "binomial", cbind(Menarche, Total - Menarche) ~ Age, binomial, MASS::menarche)
by_glm("Pima", "logistic", type ~ ., binomial, MASS::Pima.te)
by_glm("Insurance", "poisson", Claims ~ District + Group + Age + offset(log(Holders)), poisson,
       MASS::Insurance)
by_glm("trees", "gamma", Volume ~ log(Girth) + log(Height), Gamma("log"), trees)
by_glm("longley", "squared", Employed ~ ., gaussian, longley)
by_coxph("lung", Surv(time, status) ~ age + sex + ph.ecog + wt.loss, lung)
by_coxph("veteran", Surv(time, status) ~ trt + karno + age + strata(celltype), veteran)
by_coxph("pbc", Surv(time %/% 365, status == 2) ~ age + log(bili) + albumin + strata(sex) +
           offset(edema), pbc, 0.5 + pbc$id %% 4)
by_coxph("flchain", Surv(futime, death) ~ age + sex + kappa + lambda + sample.yr, flchain)
cars <- lm(cbind(mpg, qsec, disp) ~ wt + hp + am, mtcars)
emit("mtcars", "multiresponse", model.matrix(cars), model.response(model.frame(cars)), cars)
