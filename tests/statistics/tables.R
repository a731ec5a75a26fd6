# Usage: Rscript tables.R [FOLDER]    Defines three public tables, and writes them to the folder.
#
# heart:  the Stanford heart transplants (Crowley and Hu, 1977), from the package survival
# quine:  days absent from school (Quine, in Aitkin, 1978), from the package MASS
# mtcars: road tests (Motor Trend, 1974; Henderson and Velleman, 1981), from R
cars <- mtcars[c("wt", "hp", "mpg", "disp", "carb")]
school <- with(MASS::quine, data.frame(
  aboriginal = +(Eth == "A"), male = +(Sex == "M"), slow = +(Lrn == "SL"), form = as.integer(Age), days = Days
))
patients <- with(survival::heart, data.frame(
  age = round(age, 2), transplant = +(transplant == 1), surgery, start, stop, event, id, weight = 1 + id %% 3
))

for (folder in commandArgs(trailingOnly = TRUE)) {
  dir.create(folder, showWarnings = FALSE)
  keep <- function(table, name) write.csv(table, file.path(folder, name), quote = FALSE, row.names = FALSE)
  keep(cars, "mtcars.csv")
  keep(school, "quine.csv")
  keep(patients, "heart.csv")
}
