# Writes the tables in this folder, and prints the values that r_values_test.cpp holds.
#
# heart:  the Stanford heart transplants (Crowley and Hu, 1977), as in the package survival
# quine:  days absent from school (Quine, in Aitkin, 1978), as in the package MASS
# mtcars: road tests (Motor Trend, 1974; Henderson and Velleman, 1981), as in R
library(survival)
library(sandwich)

show <- function(name, values) cat(name, "{", paste(sprintf("%.10g", values), collapse = ", "), "}\n")
keep <- function(table, name) write.csv(table, paste0(name, ".csv"), quote = FALSE, row.names = FALSE)
last <- function(values) c(values[-1], values[1]) # the intercept goes last
errors <- function(covariance) sqrt(diag(covariance))

cars <- mtcars[c("wt", "hp", "mpg", "disp", "carb")]
keep(cars, "mtcars")
fit <- lm(mpg ~ wt + hp, cars, weights = disp)
show("lm", last(coef(fit)))
show("precision", last(errors(vcov(fit))))
show("p", last(coef(summary(fit))[, 4]))
show("half-width", last(confint(fit)[, 2] - coef(fit)))
show("deviance", deviance(fit))
show("sampling", last(errors(vcovHC(fit, "HC0"))))
show("clusters", last(errors(vcovCL(fit, cars$carb, "HC0", cadjust = FALSE))))

school <- with(MASS::quine, data.frame(
  aboriginal = +(Eth == "A"), male = +(Sex == "M"), slow = +(Lrn == "SL"), form = as.integer(Age), days = Days
))
keep(school, "quine")
fit <- MASS::glm.nb(days ~ aboriginal + male + slow + form, school, control = glm.control(1e-14, 200))
show("glm.nb", last(coef(fit)))
show("dispersion", 1 / fit$theta)
show("errors", last(errors(vcov(fit))))
show("p", last(coef(summary(fit))[, 4]))
show("deviance", deviance(fit))
fit <- glm(days ~ aboriginal + male + slow, poisson, school, control = list(epsilon = 1e-14))
fit <- update(fit, start = coef(fit))
show("poisson clusters", last(errors(vcovCL(fit, school$form, "HC0", cadjust = FALSE))))

patients <- with(heart, data.frame(
  age = round(age, 2), transplant = +(transplant == 1), surgery, start, stop, event, id, weight = 1 + id %% 3
))
keep(patients, "heart")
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
