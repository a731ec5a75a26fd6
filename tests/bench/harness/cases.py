"""The problems that are measured."""

import csv
from dataclasses import dataclass

from .datasets import data_folder
from .synthetic import Synthetic


@dataclass(frozen=True)
class Case:
    """F = mean loss + l1 |w|_1 + l2/2 |w|^2 + group * sum of sqrt(size) |w_g|_2."""

    name: str
    source: str | Synthetic
    loss: str
    l1: float = 0
    l2: float = 0
    intercept: bool = True
    optimum: float | None = None  # if it is listed; see reference.py for the others
    group: float = 0
    group_size: int = 1  # groups are runs of this many columns, in all responses
    path_ratio: float = 0  # a path, from the largest useful scale to this share of it
    patience: float = 60  # the CPU seconds that one fit of a peer may take


def listed() -> list[Case]:
    """Return the rows of cases.tsv."""
    with (data_folder() / "cases.tsv").open() as file:
        return [
            Case(
                row["case"],
                row["data"],
                row["loss"],
                l1=float(row["l1"]),
                l2=float(row["l2"]),
                intercept=row["intercept"] == "1",
                optimum=float(row["optimum"]),
            )
            for row in csv.DictReader(file, delimiter="\t")
        ]


HELD_OUT = [
    Case("tall-enet", Synthetic("logistic", 100_000, 100, 1, 0.9), "logistic", l1=5e-4, l2=1e-4),
    Case("square-l2", Synthetic("logistic", 4_000, 1_500, 2), "logistic", l2=1e-3, intercept=False),
    Case("wide-lasso", Synthetic("squared", 500, 5_000, 3, 0.7), "squared", l1=0.02),
    Case(
        "sparse-enet", Synthetic("logistic", 30_000, 20_000, 4, per_row=40), "logistic", 5e-5, 1e-5
    ),
    Case("counts-l2", Synthetic("poisson", 50_000, 200, 5, 0.8), "poisson", l2=1e-3),
    Case("w8a-l2", "w8a", "logistic", l2=1e-5),
]

# The ratios are glmnet's defaults for tall and for wide data.
PATHS = [
    Case("leukemia-path", "leukemia", "logistic", l1=1, path_ratio=1e-2),
    Case("a9a-path", "a9a", "logistic", l1=1, path_ratio=1e-4),
    Case("news20-path", "news20_tfidf", "logistic", l1=1, path_ratio=1e-2),
]

GROUPS = [
    Case("wide-group", Synthetic("squared", 1_000, 5_000, 6), "squared", group=0.02, group_size=5),
    Case(
        "tall-group", Synthetic("logistic", 10_000, 500, 7), "logistic", group=3e-3, group_size=10
    ),
    Case("leukemia-group", "leukemia", "logistic", group=0.01, group_size=10),
]

COX_PATHS = [
    Case(name, source, "cox", l1=1, intercept=False, path_ratio=ratio, patience=15)
    for name, source, ratio in [
        ("wide-cox-path", Synthetic("cox", 300, 3_000, 8), 1e-2),
        ("tall-cox-path", Synthetic("cox", 5_000, 200, 9), 1e-4),
    ]
]

RESPONSE_PATHS = [
    Case(name, source, "multiresponse", group=1, path_ratio=ratio, patience=15)
    for name, source, ratio in [
        ("wide-responses-path", Synthetic("multiresponse", 300, 3_000, 10), 1e-2),
        ("tall-responses-path", Synthetic("multiresponse", 5_000, 200, 11), 1e-4),
    ]
]

MULTINOMIAL = [Case("fashion-classes", "fashion-classes", "multinomial", l2=1e-4, patience=40)]

# Real data from Debian. A single L1 fit has about a thirtieth of the largest useful strength.
REAL = [
    Case("all-l1", "r:all", "logistic", l1=0.01),
    Case("all-l2", "r:all", "logistic", l2=0.1),
    Case("all-path", "r:all", "logistic", l1=1, path_ratio=1e-2),
    Case("foods-l1", "r:foods", "logistic", l1=1e-4),
    Case("foods-l2", "r:foods", "logistic", l2=1e-5, intercept=False),
    Case("foods-path", "r:foods", "logistic", l1=1, path_ratio=1e-2),
    Case("spam-l1", "r:spam", "logistic", l1=6e-3),
    Case("spam-path", "r:spam", "logistic", l1=1, path_ratio=1e-4),
    Case("dna-l1", "r:dna", "multinomial", l1=0.01, patience=15),
    Case("dna-path", "r:dna", "multinomial", l1=1, path_ratio=1e-3, patience=15),
    Case("satellite-l1", "r:satellite", "multinomial", l1=0.01, patience=15),
    Case("satellite-l2", "r:satellite", "multinomial", l2=1e-4, patience=15),
    Case("bladder-l1", "r:bladder", "logistic", l1=0.014),
    Case("austen-l1", "r:austen", "logistic", l1=1.4e-4),
    Case("austen-l2", "r:austen", "logistic", l2=1e-5, intercept=False),
    Case("cells-path", "r:cells", "logistic", l1=1, path_ratio=1e-3),
    Case("vehicle-path", "r:vehicle", "multinomial", l1=1, path_ratio=1e-3, patience=15),
    Case("letters-l2", "r:letters", "multinomial", l2=1e-4, patience=15),
]

# Data on which proxcubic was not run until its tuning was over.
UNTOUCHED = [
    Case("myoblasts-l1", "r:myoblasts", "logistic", l1=0.01),
    Case("myoblasts-l2", "r:myoblasts", "logistic", l2=0.1),
    Case("fortunes-l1", "r:fortunes", "logistic", l1=7e-5),
    Case("fortunes-l2", "r:fortunes", "logistic", l2=1e-5, intercept=False),
    Case("musk-l1", "r:musk", "logistic", l1=5e-3),
    Case("musk-path", "r:musk", "logistic", l1=1, path_ratio=1e-3),
    Case("vowel-l1", "r:vowel", "multinomial", l1=4e-3, patience=15),
    Case("vowel-path", "r:vowel", "multinomial", l1=1, path_ratio=1e-3, patience=15),
    Case("shuttle-l2", "r:shuttle", "multinomial", l2=1e-4, patience=15),
]

# A single L1 fit has two or three thousandths of the largest useful strength.
MIDSIZE = [
    Case("diamonds-path", "r:diamonds", "squared", l1=1, path_ratio=1e-3, patience=15),
    Case("nouns-l1", "nouns", "logistic", l1=8.2e-6, patience=15),
    Case("nouns-l2", "nouns", "logistic", l2=1e-5, patience=15),
    Case("verbs-classes", "verbs", "multinomial", l2=1e-5, patience=15),
    Case("plurals-l2", "plurals", "logistic", l2=3e-5, patience=15),
    Case("plurals-path", "plurals-standardised", "logistic", l1=1, path_ratio=1e-2, patience=15),
    Case("initials-classes", "initials", "multinomial", l2=3e-5, patience=15),
    Case("late-l2", "late", "logistic", l2=1e-5, patience=15),
    Case("late-l1", "late", "logistic", l1=2.4e-5, patience=15),
    Case("minutes-poisson", "minutes", "poisson", l2=1e-4, patience=15),
]

# Like those, from sources on which proxcubic was not run until its tuning was over.
MIDSIZE_UNTOUCHED = [
    Case("wages-path", "wages", "squared", l1=1, path_ratio=1e-3, patience=15),
    Case("fertility-path", "fertility", "logistic", l1=1, path_ratio=1e-2, patience=15),
    Case("translations-l1", "translations", "logistic", l1=7.9e-5, patience=15),
    Case("syllables-l2", "syllables", "poisson", l2=1e-5, patience=15),
    Case("ratings-l2", "ratings", "squared", l2=1e-4, patience=15),
    Case("verses-classes", "verses", "multinomial", l2=1e-5, patience=15),
]

MODELS = [*PATHS, *COX_PATHS, *RESPONSE_PATHS, *GROUPS, *MULTINOMIAL]
