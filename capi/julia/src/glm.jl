"""
    GLMProblem(A, y, loss; intercept, parameter, weights, offsets, events, strata, entries)

The weighted mean loss of `A * w .+ b .+ offsets` against `y`. With an intercept, which is the
default for all but `:cox`, x is `[w; b]` and no penalty acts on b. The problem refers to your
arrays, which each solve reads and checks afresh.

`loss` is `:logistic`, `:binomial`, `:squared`, `:poisson`, `:gamma`, `:squared_hinge`,
`:multinomial`, `:cox`, or with an optional `parameter`, `:tweedie` (the power),
`:negative_binomial` (the dispersion) or `:huber` (the threshold). It may be a function
`loss!(values, slopes, curvatures, z, y)`, which overwrites the first three with a convex loss and
its two derivatives in z.

- For `:binomial`, `y` holds proportions and `weights` the trials.
- For `:cox`, `y` holds times, `events` is false for a censored row, and `strata` holds integers.
  A row is at risk only after its time in `entries`.
- For `:multinomial`, `y` holds classes from 1 to K. For `:squared`, it may be a matrix of K
  responses. `offsets` then has K columns, as has `reshape(x, :, K)`.
"""
struct GLMProblem <: AbstractProblem
    A::AbstractMatrix
    y::AbstractVecOrMat
    loss::Any
    intercept::Bool
    parameter::Union{Nothing,Float64}
    weights::Union{Nothing,AbstractVector}
    offsets::Union{Nothing,AbstractVecOrMat}
    events::Union{Nothing,AbstractVector}
    strata::Union{Nothing,AbstractVector{<:Integer}}
    entries::Union{Nothing,AbstractVector}

    GLMProblem(A::AbstractMatrix, y::AbstractVecOrMat, loss; intercept=loss ∉ (:cox, "cox"),
               parameter=nothing, weights=nothing, offsets=nothing, events=nothing,
               strata=nothing, entries=nothing) =
        new(A, y, loss isa AbstractString ? Symbol(loss) : loss, intercept, parameter, weights,
            offsets, events, strata, entries)
end

Base.show(io::IO, f::GLMProblem) =
    print(io, "GLMProblem(", join(size(f.A), "×"), ", $(repr(f.loss)), intercept=$(f.intercept))")

function on_loss(user, count, z, targets, values, slopes, curvatures)
    respond(user) do callback
        sources = (values, slopes, curvatures, z, targets)
        arrays = map((buffer, source) -> load!(buffer, source, count), callback.buffers, sources)
        reply = callback.target(arrays...)
        foreach(k -> store(reply, sources[k], arrays[k], count), 1:3)
        return reply
    end
end

by_rows(name, table, rows) =
    size(table, 1) == rows ? permutedims(table) :
    bad_argument(name, " has ", size(table, 1), " rows, but the matrix has ", rows)
by_rows(name, ::Nothing, rows) = nothing

function create_glm(scope::Scope, f::GLMProblem, y::AbstractVector)
    require_length("y", y, size(f.A, 1), "one for each row")
    targets = reals(f.loss === :multinomial ? from_zero("y", y, 1:typemax(Int32)) : y)
    matrix = handle(scope, f.A)
    f.loss isa Symbol && return create(scope, pxc_problem_destroy, pxc_problem_create_glm, matrix,
                                       targets, f.loss, f.intercept)
    return create(scope, pxc_problem_destroy, pxc_problem_create_custom_glm, matrix, targets,
                  @pxc_loss_fn(on_loss), user_pointer(scope, f.loss), f.intercept)
end

function create_glm(scope::Scope, f::GLMProblem, y::AbstractMatrix)
    f.loss === :squared || bad_argument("y is a matrix, but only :squared takes several responses")
    return create(scope, pxc_problem_destroy, pxc_problem_create_multiresponse, handle(scope, f.A),
                  size(y, 2), reals(by_rows("y", y, size(f.A, 1))), f.intercept)
end

function set_events(problem, f::GLMProblem)
    rows = size(f.A, 1)
    for (name, array) in ("events" => f.events, "strata" => f.strata)
        array === nothing || require_length(name, array, rows, "one for each row")
    end
    strata = f.strata === nothing ? C_NULL : collect(Int64, f.strata)
    check(pxc_problem_set_events(problem, rows, reals(f.events), strata))
end

function handle(scope::Scope, f::GLMProblem)
    problem = create_glm(scope, f, f.y)
    f.events === f.strata === nothing || set_events(problem, f)
    f.entries === nothing || check(pxc_problem_set_entries(problem, counted(f.entries)...))
    f.parameter === nothing || check(pxc_problem_set_loss_parameter(problem, f.parameter))
    check(pxc_problem_set_weights(problem, counted(f.weights)...))
    offsets = by_rows("offsets", f.offsets, size(f.A, 1))
    check(pxc_problem_set_offsets(problem, counted(offsets)...))
    return problem
end

"""
    predict(A, x, loss=nothing; intercept=true, offsets=nothing)

Predicts each row of `A` from a fitted `x`: the mean under `loss`, such as a probability, or without
one the linear predictor. With K classes or responses, the result and `offsets` have K columns.
"""
function predict(A::AbstractMatrix, x::AbstractArray,
                 loss::Union{Nothing,Symbol,AbstractString}=nothing; intercept::Bool=true,
                 offsets=nothing)
    rows, cols = size(A)
    blocks = max(1, length(x) ÷ max(1, cols + intercept))
    predictions = zeros(blocks * rows)
    offsets === nothing ||
        require_length("offsets", offsets, length(predictions), "one for each prediction")
    scoped() do scope
        name = something(loss, Cstring(C_NULL))
        check(pxc_predict(handle(scope, A), name, intercept, counted(x)..., length(predictions),
                          reals(by_rows("offsets", offsets, rows)), predictions))
    end
    return blocks == 1 ? predictions : permutedims(reshape(predictions, blocks, rows))
end
