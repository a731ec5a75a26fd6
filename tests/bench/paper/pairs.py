"""Every method with every subsolver, on two cases with known optima."""

from collections.abc import Iterator

from harness.datasets import data_folder, load

import proxcubic as pxc

CASES = ("heart-l1", "a9a-l2")
METHODS = ("ipcnm", "aipcnm")
SUBSOLVERS = ("auto", "direct", "lanczos", "coordinate", "gradient", "svrg")


def _attempt(case: str, method: str, subsolver: str) -> str:
    lines = (data_folder() / "cases.tsv").read_text().splitlines()
    fields = next(line for line in lines if line.startswith(f"{case}\t")).split("\t")
    _, source, loss, l1, l2, intercept, optimum, _ = fields
    data = load(source)
    f = pxc.GLM(data.matrix, data.targets, loss, intercept=intercept == "1")
    solver = pxc.Solver(method=method, subsolver=subsolver, threads=1)
    try:
        solver.solve(f, pxc.ElasticNet(l1=float(l1), l2=float(l2)))
    except ValueError:
        if solver.get("gradient_samples") > 0:
            raise
        return "refused"
    error = solver.get("objective") / float(optimum) - 1
    return f"{error:.0e}" if solver.get("outcome") == "converged" else str(solver.get("outcome"))


def rows() -> Iterator[list[str]]:
    """Yield a heading, then each pair's relative error."""
    yield ["case", "method", *SUBSOLVERS]
    for case in CASES:
        for method in METHODS:
            yield [case, method, *(_attempt(case, method, name) for name in SUBSOLVERS)]
