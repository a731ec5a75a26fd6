"""Every method with every subsolver, on two cases with known optima."""

from collections.abc import Iterator

from harness.datasets import data_folder, load
from harness.library import Handle, Solver, matrix_handle

CASES = ("heart-l1", "a9a-l2")
METHODS = ("ipcnm", "aipcnm")
SUBSOLVERS = ("auto", "direct", "lanczos", "coordinate", "gradient", "svrg")


def _attempt(case: str, method: str, subsolver: str) -> str:
    lines = (data_folder() / "cases.tsv").read_text().splitlines()
    fields = next(line for line in lines if line.startswith(f"{case}\t")).split("\t")
    _, source, loss, l1, l2, intercept, optimum, _ = fields
    data = load(source)
    f = Handle("problem_create_glm", matrix_handle(data.matrix), data.targets, loss, int(intercept))
    solver = Solver({"method": method, "subsolver": subsolver, "threads": 1})
    try:
        solver.solve(f, Handle("penalty_create_elastic_net", float(l1), float(l2)))
    except RuntimeError:
        if solver.number("gradient_samples") > 0:
            raise
        return "refused"
    error = solver.number("objective") / float(optimum) - 1
    return f"{error:.0e}" if solver.text("outcome") == "converged" else solver.text("outcome")


def rows() -> Iterator[list[str]]:
    """Yield a heading, then each pair's relative error."""
    yield ["case", "method", *SUBSOLVERS]
    for case in CASES:
        for method in METHODS:
            yield [case, method, *(_attempt(case, method, name) for name in SUBSOLVERS)]
