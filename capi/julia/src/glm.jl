"""
    GLMProblem(A, y, loss; intercept=true, parameter=nothing, weights=nothing, offsets=nothing)

The weighted mean loss of `A * w .+ b .+ offsets` against `y`. With an intercept x is `[w; b]`, and
no penalty acts on b. The problem refers to your arrays, which each solve reads and checks afresh.

`loss` is `:logistic`, `:squared`, `:poisson`, `:gamma`, `:squared_hinge`, `:multinomial`, or with
an optional `parameter`, `:tweedie` (the power), `:negative_binomial` (the dispersion) or `:huber`
(the threshold). It may be a function `loss!(values, slopes, curvatures, z, y)`, which overwrites
the first three with a convex loss and its two derivatives in z.

For `:multinomial`, `y` holds classes from 1 to K, `offsets` has K columns, and `reshape(x, :, K)`
has a column for each class.
"""
struct GLMProblem <: AbstractProblem
    A::AbstractMatrix
    y::AbstractVector
    loss::Any
    intercept::Bool
    parameter::Union{Nothing,Float64}
    weights::Union{Nothing,AbstractVector}
    offsets::Union{Nothing,AbstractVecOrMat}

    GLMProblem(A::AbstractMatrix, y::AbstractVector, loss; intercept=true, parameter=nothing,
               weights=nothing, offsets=nothing) =
        new(A, y, loss isa AbstractString ? Symbol(loss) : loss, intercept, parameter, weights,
            offsets)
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

by_rows(offsets, rows) =
    size(offsets, 1) == rows ? permutedims(offsets) :
    bad_argument("offsets has ", size(offsets, 1), " rows, but the matrix has ", rows)
by_rows(::Nothing, rows) = nothing

function handle(scope::Scope, f::GLMProblem)
    rows = size(f.A, 1)
    require_length("y", f.y, rows, "one for each row")
    y = reals(f.loss === :multinomial ? from_zero("y", f.y, 1:typemax(Int32)) : f.y)
    matrix = handle(scope, f.A)
    problem = if f.loss isa Symbol
        create(scope, pxc_problem_destroy, pxc_problem_create_glm, matrix, y, f.loss, f.intercept)
    else
        create(scope, pxc_problem_destroy, pxc_problem_create_custom_glm, matrix, y,
               @pxc_loss_fn(on_loss), user_pointer(scope, f.loss), f.intercept)
    end
    f.parameter === nothing || check(pxc_problem_set_loss_parameter(problem, f.parameter))
    check(pxc_problem_set_weights(problem, counted(f.weights)...))
    check(pxc_problem_set_offsets(problem, counted(by_rows(f.offsets, rows))...))
    return problem
end

"""
    predict(A, x, loss=nothing; intercept=true, offsets=nothing)

Predicts each row of `A` from a fitted `x`: the mean under `loss`, such as a probability, or without
one the linear predictor. With K classes, the result and `offsets` have K columns.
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
                          reals(by_rows(offsets, rows)), predictions))
    end
    return blocks == 1 ? predictions : permutedims(reshape(predictions, blocks, rows))
end
