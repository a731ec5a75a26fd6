abstract type AbstractProblem end

"""
    Problem(gradient!, dimension; samples=1, value=nothing, hvp=nothing, hessian_norm=nothing)

An f that is the mean of `samples` terms, or with `samples=:online` an expectation over a stream.
Each function gives a mean over a [`Batch`](@ref):

- `gradient!(g, x, batch)` overwrites `g`.
- `value(x, batch)` returns a number: NaN or infinity outside the domain of f.
- `hvp(p, x, v, batch)` overwrites `p` with the Hessian at `x` times `v`. Without it, differences
  of gradients stand in.
- `hessian_norm(x, batch)` bounds the spectral norm of one sample's Hessian, for `subsolver=:svrg`.

Online, a number must give the same sample for as long as it is at or above `batch.oldest`.
"""
struct Problem <: AbstractProblem
    dimension::Int64
    samples::Int64
    gradient!::Any
    value::Any
    hvp::Any
    hessian_norm::Any

    function Problem(gradient!, dimension::Integer; samples=1, value=nothing, hvp=nothing,
                     hessian_norm=nothing)
        samples === :online || (samples isa Integer && samples >= 0) ||
            bad_argument("samples is ", repr(samples), "; it must be a count or :online")
        count = samples === :online ? PXC_ONLINE : samples
        return validated(new(dimension, count, gradient!, value, hvp, hessian_norm))
    end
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

function on_gradient(user, batch, x, out)
    respond(user) do callback
        f = callback.target::Problem
        point, g = load(callback, 1, x, f.dimension), load(callback, 2, out, f.dimension)
        store(f.gradient!(g, point, Batch(callback, batch)), out, g, f.dimension)
    end
end

function on_hvp(user, batch, x, v, out)
    respond(user) do callback
        f = callback.target::Problem
        point, p = load(callback, 1, x, f.dimension), load(callback, 2, out, f.dimension)
        direction = load(callback, 3, v, f.dimension)
        store(f.hvp(p, point, direction, Batch(callback, batch)), out, p, f.dimension)
    end
end

function handle(scope::Scope, f::Problem)
    problem = create(scope, pxc_problem_destroy, pxc_problem_create, f.dimension, f.samples,
                     f.value === nothing ? C_NULL : @pxc_value_fn(on_value),
                     @pxc_gradient_fn(on_gradient),
                     f.hvp === nothing ? C_NULL : @pxc_hvp_fn(on_hvp), user_pointer(scope, f))
    norm = f.hessian_norm === nothing ? C_NULL : @pxc_value_fn(on_hessian_norm)
    check(pxc_problem_set_hessian_norm(problem, norm))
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
