"""The handles of f and h for one call."""

from typing import NamedTuple

from ._glm import GLM
from ._penalties import Penalty
from ._problem import Problem
from ._scope import Handle, Scope
from ._shard import Shard
from ._smooth import Smooth
from ._stream import Stream

AnyProblem = Problem | GLM | Shard | Stream


class Objective(NamedTuple):
    f: Handle
    h: Handle | None
    dimension: int


def pose_penalty(scope: Scope, penalty: Penalty | None, count: int) -> Handle | None:
    if not isinstance(penalty, Penalty | None):
        raise TypeError(f"penalty must be a Penalty or None, not {type(penalty).__name__}")
    return None if penalty is None else penalty._create(scope, count)


def pose(scope: Scope, problem: AnyProblem, penalty: Penalty | None) -> Objective:
    if not isinstance(problem, Smooth):
        kind = type(problem).__name__
        raise TypeError(f"problem must be a Problem, GLM, Shard or Stream, not {kind}")
    f = problem._create(scope)
    dimension = problem._dimension(f)
    return Objective(f, pose_penalty(scope, penalty, problem._penalised(dimension)), dimension)
