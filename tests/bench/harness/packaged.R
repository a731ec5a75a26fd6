# Usage: Rscript packaged.R NAME FOLDER
# Writes a data set from Debian's packages: its labels or values, and a table or one text to a line.
arguments <- commandArgs(trailingOnly = TRUE)

take <- function(name, package, object = name) {
  home <- new.env()
  data(list = name, package = package, envir = home)
  home[[object]]
}

standardised <- function(table) scale(sapply(table, function(v) as.numeric(as.character(v))))

by_column <- function(table, label) {
  table <- as.data.frame(table)
  list(labels = table[[label]], table = standardised(table[names(table) != label]))
}

microarray <- function(set, labels) list(labels = labels, table = scale(t(Biobase::exprs(set))))

paragraphs <- function(lines) {
  texts <- tapply(lines, cumsum(lines == ""), paste, collapse = " ")
  texts[nchar(texts) > 200]
}

sayings <- function(topic) {
  lines <- readLines(file.path("/usr/share/games/fortunes", topic))
  tapply(lines, cumsum(lines == "%"), paste, collapse = " ")
}

sets <- list(
  all = function() {
    set <- take("ALL", "ALL")
    microarray(set, set$mol.biol == "BCR/ABL")
  },
  bladder = function() {
    set <- take("bladderdata", "bladderbatch", "bladderEset")
    microarray(set, set$cancer == "Cancer")
  },
  foods = function() {
    parts <- lapply(c("training_data", "testing_data"), take, name = "small_fine_foods", package = "modeldata")
    reviews <- do.call(rbind, parts)
    list(labels = reviews$score, texts = reviews$review)
  },
  austen = function() {
    novels <- list(janeaustenr::emma, janeaustenr::mansfieldpark, janeaustenr::sensesensibility)
    texts <- lapply(novels, paragraphs)
    list(labels = rep(c(TRUE, FALSE, FALSE), lengths(texts)), texts = unlist(texts))
  },
  spam = function() by_column(take("spam", "kernlab"), "type"),
  cells = function() by_column(take("cells", "modeldata")[-1], "class"),
  dna = function() by_column(take("DNA", "mlbench"), "Class"),
  satellite = function() by_column(take("Satellite", "mlbench"), "classes"),
  vehicle = function() by_column(take("Vehicle", "mlbench"), "Class"),
  letters = function() by_column(take("LetterRecognition", "mlbench"), "lettr"),
  myoblasts = function() {
    levels <- take("HSMM_expr_matrix", "HSMMSingleCell")
    hours <- take("HSMM_sample_sheet", "HSMMSingleCell")$Hours
    list(labels = hours %in% c(48, 72), table = scale(t(log1p(levels[rowSums(levels > 0) >= 10, ]))))
  },
  fortunes = function() {
    topics <- c("computers", "linux", "science", "law", "literature", "people", "politics", "work")
    texts <- lapply(topics, sayings)
    list(labels = rep(seq_along(topics) <= 3, lengths(texts)), texts = unlist(texts))
  },
  musk = function() by_column(take("musk", "kernlab"), "Class"),
  vowel = function() by_column(take("Vowel", "mlbench")[-1], "Class"),
  shuttle = function() by_column(take("Shuttle", "mlbench"), "Class"),
  diamonds = function() {
    stones <- as.data.frame(ggplot2::diamonds)
    for (grade in c("cut", "color", "clarity")) class(stones[[grade]]) <- "factor"
    list(values = log(stones$price), table = scale(model.matrix(~ (. - price)^2, stones)[, -1]))
  }
)

set <- suppressMessages(sets[[arguments[1]]]())
setwd(arguments[2])
writeBin(if (is.null(set$values)) as.numeric(factor(set$labels)) - 1 else set$values, "labels")
if (is.null(set$texts)) {
  writeBin(as.numeric(t(set$table)), "rows")
} else {
  writeLines(gsub("[\r\n]", " ", set$texts), "texts")
}
