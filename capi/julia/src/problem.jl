abstract type AbstractProblem end

"""
    Problem(gradient!, dimension; samples=1, combined=false, least_batch=1, functions...)

An f that is the mean of `samples` terms, or with `samples=:online` an expectation over a stream.
Each function gives a mean over a [`Batch`](@ref):

- `gradient!(g, x, batch)` overwrites `g`. With `combined=true` it also returns the value.
- `value(x, batch)` returns a number: NaN or infinity outside the domain of f.
- `hvp(p, x, v, batch)` overwrites `p` with the Hessian at `x` times `v`. Without it, differences
  of gradients stand in.
- `hessian_norm(x, batch)` bounds the spectral norm of one sample's Hessian, for `subsolver=:svrg`.
- `hessian_diagonal(d, x, batch)` overwrites `d` with the Hessian's diagonal.
- `preconditioner(z, x, v, batch)` overwrites `z` with roughly the Hessian's inverse times `v`. It
  must be linear in `v`, symmetric and positive definite. Not for a stream or a shard.
- `hessian(H, x, batch)` overwrites the dense matrix `H`, or with a `hessian_pattern` the stored
  entries of a `SparseMatrixCSC` like it.

All but the first are optional keywords. `hessian_pattern` is a matrix whose stored entries are one
triangle of the Hessian's, such as `tril(A)`. Without `hessian`, the entries are recovered from a few
products or differences of gradients.

For a finite sum, `least_batch` is the fewest samples that are worth a call.
Online, a number must give the same sample for as long as it is at or above `batch.oldest`.
"""
struct Problem <: AbstractProblem
    dimension::Int64
    samples::Int64
    gradient!::Any
    value::Any
    hvp::Any
    hessian_norm::Any
    combined::Bool
    hessian_diagonal::Any
    preconditioner::Any
    hessian::Any
    hessian_pattern::Union{Nothing,SparseMatrixCSC{Float64,Int64}}
    least_batch::Int64

    function Problem(gradient!, dimension::Integer; samples=1, value=nothing, hvp=nothing,
                     hessian_norm=nothing, combined::Bool=false, hessian_diagonal=nothing,
                     preconditioner=nothing, hessian=nothing, hessian_pattern=nothing,
                     least_batch::Integer=1)
        combined && value !== nothing && bad_argument("a combined problem takes no `value`")
        samples === :online || (samples isa Integer && samples >= 0) ||
            bad_argument("samples is ", repr(samples), "; it must be a count or :online")
        count = samples === :online ? PXC_ONLINE : samples
        return validated(new(dimension, count, gradient!, value, hvp, hessian_norm, combined,
                             hessian_diagonal, preconditioner, hessian,
                             owned_pattern(hessian_pattern, dimension), least_batch))
    end
end

owned_pattern(::Nothing, dimension) = nothing
function owned_pattern(pattern::AbstractMatrix, dimension)
    size(pattern) == (dimension, dimension) ||
        bad_argument("hessian_pattern has the size ", size(pattern), ", but x has ", dimension,
                     " entries")
    rows, cols, _ = findnz(sparse(pattern))
    return sparse(Int64.(rows), Int64.(cols), ones(length(rows)), dimension, dimension)
end

function Base.show(io::IO, f::Problem)
    samples = f.samples == PXC_ONLINE ? :online : f.samples
    print(io, "Problem(dimension=", f.dimension, ", samples=", repr(samples), ")")
end

function on_scalar(field, user, batch, x, out)
    respond(user) do callback
        f = callback.target::Problem
        store(getfield(f, field)(load(callback, 1, x, f.dimension), Batch(callback, batch)), out)
    end
end
on_value(user, batch, x, out) = on_scalar(:value, user, batch, x, out)
on_hessian_norm(user, batch, x, out) = on_scalar(:hessian_norm, user, batch, x, out)

function on_vector(field, user, batch, x, out)
    respond(user) do callback
        f = callback.target::Problem
        point, g = load(callback, 1, x, f.dimension), load(callback, 2, out, f.dimension)
        store(getfield(f, field)(g, point, Batch(callback, batch)), out, g, f.dimension)
    end
end
on_gradient(user, batch, x, out) = on_vector(:gradient!, user, batch, x, out)
on_diagonal(user, batch, x, out) = on_vector(:hessian_diagonal, user, batch, x, out)

function on_value_gradient(user, batch, x, value, out)
    respond(user) do callback
        f = callback.target::Problem
        point, g = load(callback, 1, x, f.dimension), load(callback, 2, out, f.dimension)
        store(store(f.gradient!(g, point, Batch(callback, batch)), value), out, g, f.dimension)
    end
end

function on_product(field, user, batch, x, v, out)
    respond(user) do callback
        f = callback.target::Problem
        point, p = load(callback, 1, x, f.dimension), load(callback, 2, out, f.dimension)
        direction = load(callback, 3, v, f.dimension)
        store(getfield(f, field)(p, point, direction, Batch(callback, batch)), out, p, f.dimension)
    end
end
on_hvp(user, batch, x, v, out) = on_product(:hvp, user, batch, x, v, out)
on_preconditioner(user, batch, x, v, out) = on_product(:preconditioner, user, batch, x, v, out)

function on_hessian(user, batch, x, out)
    respond(user) do callback
        f = callback.target::Problem
        d, pattern = f.dimension, f.hessian_pattern
        count = pattern === nothing ? d^2 : length(nonzeros(pattern))
        entries = load(callback, 4, out, count)
        # The indices are copies, since an assignment outside the pattern would change them.
        H = pattern === nothing ? reshape(entries, d, d) :
            SparseMatrixCSC(d, d, copy(pattern.colptr), copy(rowvals(pattern)), entries)
        reply = f.hessian(H, load(callback, 1, x, d), Batch(callback, batch))
        pattern === nothing || (H.colptr == pattern.colptr && rowvals(H) == rowvals(pattern)) ||
            bad_argument("hessian changed which entries are stored; keep to hessian_pattern")
        store(reply, out, entries, count)
    end
end

given(callback, pointer) = callback === nothing ? C_NULL : pointer

function handle(scope::Scope, f::Problem)
    constructor, first_order = f.combined ?
        (pxc_problem_create_combined, (@pxc_value_gradient_fn(on_value_gradient),)) :
        (pxc_problem_create,
         (given(f.value, @pxc_value_fn(on_value)), @pxc_gradient_fn(on_gradient)))
    problem = create(scope, pxc_problem_destroy, constructor, f.dimension, f.samples,
                     first_order..., given(f.hvp, @pxc_hvp_fn(on_hvp)), user_pointer(scope, f))
    norm = given(f.hessian_norm, @pxc_value_fn(on_hessian_norm))
    check(pxc_problem_set_hessian_norm(problem, norm))
    check(pxc_problem_set_least_batch(problem, f.least_batch))
    diagonal = given(f.hessian_diagonal, @pxc_hessian_fn(on_diagonal))
    check(pxc_problem_set_hessian_diagonal(problem, diagonal))
    preconditioner = given(f.preconditioner, @pxc_hvp_fn(on_preconditioner))
    check(pxc_problem_set_preconditioner(problem, preconditioner))
    hessian = given(f.hessian, @pxc_hessian_fn(on_hessian))
    if f.hessian_pattern === nothing
        check(pxc_problem_set_dense_hessian(problem, hessian))
    else
        rows, cols, _ = findnz(f.hessian_pattern)
        check(pxc_problem_set_sparse_hessian(problem, length(rows), rows .- 1, cols .- 1, hessian))
    end
    return problem
end

"""
    check_derivatives(problem, x, penalty=nothing)

Compares the callbacks with differences at and near `x`, inside the bounds of `penalty`. Throws a
[`ProxCubicError`](@ref) that names a wrong callback and coordinate.
"""
function check_derivatives(problem::AbstractProblem, x::AbstractArray,
                           penalty::MaybePenalty=nothing)
    scoped() do scope
        f, h = handle(scope, problem), handle(scope, penalty)
        check(scope, pxc_problem_check_derivatives(f, h, counted(x)...))
    end
end
