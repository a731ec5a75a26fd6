# What a GLM's data say about a penalty or a fitted x.

const Name = Union{Symbol,AbstractString}

"""
    choose_scale(problem, penalty, scales=100; ratio=nothing, rule=:min, folds=5, keywords...)

Chooses the scale of any penalty by cross-validation. `scales` are those to try, falling; or their
number, and they fall geometrically to `ratio` times the first. Without a ratio it is 0.001, and
points are then added until the least loss is passed. `rule` is `:min`, or `"1se"` for the largest
scale within one standard error of the least loss.

`folds` and the result are as for [`cross_validate`](@ref). The result also has each point's `means`
and `standard_errors`; the points `best` and `chosen`, or `nothing` if no two could be compared; and
whether the path went `past_minimum`, or was `cut_short` by a point that did not converge.
"""
function choose_scale(problem::GLMProblem, penalty::Penalty,
                      scales::Union{Integer,AbstractVector}=100; ratio=nothing, rule::Name=:min,
                      folds::Union{Integer,AbstractVector}=5, keywords...)
    grid = scales isa Integer ? (scales, C_NULL) : counted(scales)
    count, fold_of_row = dealt(folds, size(problem.A, 1))
    solving(problem, penalty; keywords...) do scope, solver, f, h
        out = Ref(C_NULL)
        code = GC.@preserve out pxc_choose_scale(
            solver, f, h, rule, grid..., something(ratio, 0), count, fold_of_row, C_NULL, C_NULL,
            C_NULL, false, Ptr{Ptr{pxc_choice}}(pointer_from_objref(out)))
        push!(scope.handles, out[] => pxc_choice_destroy)
        check(scope, code)
        found = unsafe_load(Ptr{pxc_choice}(out[]))
        take(source, size...) = reshape(load!(eltype(source)[], source, prod(size)), size)
        place(point) = point < 0 ? nothing : point + 1
        points = found.points
        (scales=take(found.scales, points), losses=take(found.losses, count, points),
         outcomes=outcome.(take(found.outcomes, count, points)), means=take(found.means, points),
         standard_errors=take(found.standard_errors, points), best=place(found.best),
         chosen=place(found.chosen), past_minimum=found.past_minimum != 0,
         cut_short=found.cut_short != 0)
    end
end

"""
    solve_with_dispersion(problem, penalty=nothing; keywords...)

As [`solve`](@ref) for `:negative_binomial`, with the likeliest dispersion. Returns the result and
that dispersion.
"""
function solve_with_dispersion(problem::GLMProblem, penalty::MaybePenalty=nothing; keywords...)
    solving(problem, penalty; keywords...) do scope, solver, f, h
        x, dispersion = zeros(pxc_problem_dimension(f)), Ref(0.0)
        check(scope, pxc_solve_with_dispersion(solver, f, h, length(x), x, dispersion))
        final_result(solver, x), dispersion[]
    end
end

"""
    find_separation(problem)

Finds the columns that alone separate the outcomes. For each coefficient but the intercepts,
`directions` is 1 or -1 if f never rises as it goes to infinity with that sign, and else 0.
`thresholds` has the column's value at which the outcomes part.
"""
function find_separation(problem::GLMProblem)
    solving(problem, nothing) do scope, solver, f, _
        cols = size(problem.A, 2)
        count = pxc_problem_dimension(f) ÷ (cols + problem.intercept) * cols
        found = (directions=zeros(Int32, count), thresholds=zeros(count))
        check(scope, pxc_find_separation(solver, f, count, found...))
        found
    end
end

"""
    covariance(problem, x, penalty=nothing; kind=:model, weighting=:frequency, clusters=nothing)

The covariance matrix of a fitted `x`; the roots of its diagonal are the standard errors. `kind` is
`:model` or `:robust`. `weighting` is `:frequency`, `:precision` or `:sampling`. Rows with the same
integer in `clusters` may be dependent. Clusters and `:sampling` need `:robust`.

Throws a [`ProxCubicError`](@ref) if `x` is not a minimiser, or where the fit's `penalty`, an active
bound, a dependent column or the loss makes the matrix meaningless.
"""
function covariance(problem::GLMProblem, x::AbstractArray, penalty::MaybePenalty=nothing;
                    kind::Name=:model, weighting::Name=:frequency, clusters=nothing)
    matrix = zeros(length(x), length(x))
    numbers = clusters === nothing ? C_NULL :
        collect(Int64, require_length("clusters", clusters, size(problem.A, 1), "one for each row"))
    scoped() do scope
        f, h = handle(scope, problem), handle(scope, penalty)
        check(scope, pxc_problem_weighted_covariance(f, h, kind, weighting, numbers, counted(x)...,
                                                     matrix, C_NULL))
    end
    return matrix
end

"""
    wald_tests(problem, estimates, errors; kind=:model, weighting=:frequency, level=0.95)

Two-sided `p_values`, and the `half_widths` of confidence intervals. `errors` are standard errors
from a [`covariance`](@ref) with that `kind` and `weighting`.
"""
function wald_tests(problem::GLMProblem, estimates::AbstractArray, errors::AbstractArray;
                    kind::Name=:model, weighting::Name=:frequency, level=0.95)
    require_length("errors", errors, length(estimates), "one for each estimate")
    out = (p_values=zeros(length(errors)), half_widths=zeros(length(errors)))
    scoped() do scope
        check(pxc_problem_wald_tests(handle(scope, problem), kind, weighting, level,
                                     counted(estimates)..., reals(errors), out...))
    end
    return out
end

"Twice the weighted total loss at `x`, less that of the saturated model."
function deviance(problem::GLMProblem, x::AbstractArray)
    out = Ref(0.0)
    scoped(scope -> check(pxc_problem_deviance(handle(scope, problem), counted(x)..., out)))
    return out[]
end

"""
    cumulative_hazard(problem, x, times, z=0; stratum=0)

A fitted Cox model's cumulative hazard at `times`, in a column for each linear predictor in `z`. The
default gives the baseline hazard.
"""
function cumulative_hazard(problem::GLMProblem, x::AbstractArray, times::AbstractVector,
                           z::Union{Real,AbstractVector}=0; stratum::Integer=0)
    hazards = zeros(length(times), size(z)...)
    scoped() do scope
        check(pxc_problem_cumulative_hazard(handle(scope, problem), counted(x)..., stratum,
                                            counted([z;])..., counted(times)..., hazards))
    end
    return hazards
end

"As [`cumulative_hazard`](@ref), the chance of having had no event by each time."
survival_curves(problem, x, times, z; stratum=0) =
    exp.(-cumulative_hazard(problem, x, times, z; stratum=stratum))
