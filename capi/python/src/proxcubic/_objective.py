"""The handles of f and h for one call."""

from typing import NamedTuple

from ._glm import GLM
from ._penalties import Penalty
from ._problem import Problem
from ._scope import Handle, Scope
from ._shard import Shard
from ._smooth import Smooth

AnyProblem = Problem | GLM | Shard


class Objective(NamedTuple):
    f: Handle
    h: Handle | None
    dimension: int


def pose(scope: Scope, problem: AnyProblem, penalty: Penalty | None) -> Objective:
    if not isinstance(problem, Smooth):
        raise TypeError(f"problem must be a Problem, GLM or Shard, not {type(problem).__name__}")
    if not isinstance(penalty, Penalty | None):
        raise TypeError(f"penalty must be a Penalty or None, not {type(penalty).__name__}")
    f = problem._create(scope)
    dimension = problem._dimension(f)
    h = None if penalty is None else penalty._create(scope, problem._penalised(dimension))
    return Objective(f, h, dimension)
