# Regularisation paths: point k minimises f + scales[k] h.

"""
    path_scales(problem, penalty; count=100, ratio=1e-3, keywords...)

`count` scales that fall geometrically from the least at which every penalised coefficient is zero
to `ratio` times that. Other keywords are those of [`solve`](@ref).
"""
function path_scales(problem::AbstractProblem, penalty::Penalty; count::Integer=100, ratio=1e-3,
                     keywords...)
    scales = zeros(max(count, 0))
    solving(problem, penalty; keywords...) do scope, solver, f, h
        check(scope, pxc_path_scales(solver, f, h, ratio, count, scales))
    end
    return scales
end

"""
    solve_path(problem, penalty, scales; keywords...)

Minimises f + `scales[k]` h for each k, each from the one before. Returns a named tuple, in which
`x[:, k]`, `outcomes[k]` and `objectives[k]` belong to `scales[k]`.
"""
function solve_path(problem::AbstractProblem, penalty::Penalty, scales::AbstractVector; keywords...)
    points = owned(scales)
    count = length(points)
    solving(problem, penalty; keywords...) do scope, solver, f, h
        x = zeros(pxc_problem_dimension(f), count)
        codes, objectives = zeros(Int32, count), zeros(count)
        check(scope, pxc_solve_path(solver, f, h, count, points, size(x, 1), x, codes, objectives))
        (scales=points, x=x, outcomes=outcome.(codes), objectives=objectives)
    end
end

"""
    cross_validate(problem, penalty, scales; folds=5, keywords...)

Cross-validates a path. `folds` is their number, and rows are then dealt by the option `seed`; or a
vector with each row's fold, from 1. Returns a named tuple, in which `losses[j, k]` is the mean loss
on fold j of the fit at `scales[k]` without it, and `outcomes[j, k]` is that fit's outcome.
"""
function cross_validate(problem::GLMProblem, penalty::Penalty, scales::AbstractVector;
                        folds::Union{Integer,AbstractVector}=5, keywords...)
    points = owned(scales)
    rows = size(problem.A, 1)
    count, fold_of_row = dealt(folds, rows)
    2 <= count <= rows || bad_argument("there are $count folds; there must be from 2 to $rows")
    losses = zeros(count, length(points))
    codes = zeros(Int32, size(losses))
    solving(problem, penalty; keywords...) do scope, solver, f, h
        check(scope, pxc_cross_validate(solver, f, h, length(points), points, count, fold_of_row,
                                        losses, codes))
    end
    return (scales=points, losses=losses, outcomes=outcome.(codes))
end

dealt(folds::Integer, rows) = (folds, C_NULL)

function dealt(folds::AbstractVector, rows)
    require_length("folds", folds, rows, "one for each row")
    fold_of_row = from_zero("folds", folds, 1:typemax(Int32))
    return reduce(max, fold_of_row; init=-1) + 1, fold_of_row
end
