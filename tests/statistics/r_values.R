# Prints the values that r_values_test.cpp holds. Run it in this folder.
source("tables.R")
library(survival)
library(sandwich)

show <- function(name, values) cat(name, "{", paste(sprintf("%.10g", values), collapse = ", "), "}\n")
last <- function(values) c(values[-1], values[1]) # the intercept goes last
errors <- function(covariance) sqrt(diag(covariance))

fit <- lm(mpg ~ wt + hp, cars, weights = disp)
show("lm", last(coef(fit)))
show("precision", last(errors(vcov(fit))))
show("p", last(coef(summary(fit))[, 4]))
show("half-width", last(confint(fit)[, 2] - coef(fit)))
show("deviance", deviance(fit))
show("sampling", last(errors(vcovHC(fit, "HC0"))))
show("clusters", last(errors(vcovCL(fit, cars$carb, "HC0", cadjust = FALSE))))

fit <- MASS::glm.nb(days ~ aboriginal + male + slow + form, school, control = glm.control(1e-14, 200))
show("glm.nb", last(coef(fit)))
show("dispersion", 1 / fit$theta)
show("errors", last(errors(vcov(fit))))
show("p", last(coef(summary(fit))[, 4]))
show("deviance", deviance(fit))
fit <- glm(days ~ aboriginal + male + slow, poisson, school, control = list(epsilon = 1e-14))
fit <- update(fit, start = coef(fit))
show("poisson clusters", last(errors(vcovCL(fit, school$form, "HC0", cadjust = FALSE))))

tight <- coxph.control(eps = 1e-13, toler.chol = 1e-15, timefix = FALSE)
times <- c(0.5, 16, 100, 1000, 5000)
subject <- data.frame(age = 5, transplant = 1, surgery = 1)
curve <- function(fit) summary(survfit(fit, subject), times, extend = TRUE)$surv
fit <- coxph(Surv(start, stop, event) ~ age + transplant + surgery, patients, cluster = id, control = tight)
show("coxph", coef(fit))
show("errors", errors(fit$naive.var))
show("clusters", errors(fit$var))
show("survfit", curve(fit))
fit <- coxph(Surv(start, stop, event) ~ age + transplant + strata(surgery), patients, weight,
             cluster = seq_along(id), control = tight)
show("weighted, with strata", coef(fit))
show("sampling", errors(fit$var))
show("survfit", curve(fit))
