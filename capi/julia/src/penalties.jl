"The part h of a solve. It acts on all of x but the intercepts."
abstract type Penalty end

const MaybePenalty = Union{Nothing,Penalty}
const MaybeReals = Union{Nothing,Vector{Float64}}

handle(::Scope, ::Nothing) = C_NULL
create_penalty(scope, arguments...) = create(scope, pxc_penalty_destroy, arguments...)

# Lets the library refuse a bad argument where it is given, and not at the solve.
validated(description) = (scoped(scope -> handle(scope, description)); description)

owned(array::AbstractArray) = collect(Float64, vec(array))
owned(::Nothing) = nothing

"""
    ElasticNet(; l1=0, l2=0, factors=nothing, lower=nothing, upper=nothing)

l1 ‖x‖₁ + l2/2 ‖x‖². `factors[j]` multiplies both at coordinate j. The vectors `lower` and `upper`
bound each coordinate, and may hold infinities.
"""
struct ElasticNet <: Penalty
    l1::Float64
    l2::Float64
    factors::MaybeReals
    lower::MaybeReals
    upper::MaybeReals

    ElasticNet(; l1=0, l2=0, factors=nothing, lower=nothing, upper=nothing) =
        validated(new(l1, l2, owned(factors), owned(lower), owned(upper)))
end

function set_factors_and_bounds(penalty, net::ElasticNet)
    check(pxc_penalty_set_factors(penalty, counted(net.factors)...))
    count = length(something(net.lower, net.upper, ()))
    net.upper === nothing || require_length("upper", net.upper, count, "as many as lower")
    check(pxc_penalty_set_bounds(penalty, count, reals(net.lower), reals(net.upper)))
    return penalty
end

handle(scope::Scope, h::ElasticNet) =
    set_factors_and_bounds(create_penalty(scope, pxc_penalty_create_elastic_net, h.l1, h.l2), h)

"""
    GroupLasso(strength, groups; weights=nothing, l1, l2, factors, lower, upper)

An [`ElasticNet`](@ref) plus `strength` times the weighted sum of the groups' norms. `groups[j]` is
the group of coordinate j, from 1, or 0 for none. Without `weights`, each group has the square root
of its size.
"""
struct GroupLasso <: Penalty
    strength::Float64
    groups::Vector{Int64}
    weights::MaybeReals
    net::ElasticNet

    GroupLasso(strength, groups; weights=nothing, net...) =
        validated(new(strength, collect(Int64, vec(groups)), owned(weights), ElasticNet(; net...)))
end

function handle(scope::Scope, h::GroupLasso)
    count = reduce(max, h.groups; init=0)
    h.weights === nothing || length(h.weights) >= count ||
        require_length("weights", h.weights, count, "one for each group")
    penalty = create_penalty(scope, pxc_penalty_create_group_lasso, h.strength, h.net.l1, h.net.l2,
                             length(h.groups), from_zero("groups", h.groups, 0:count),
                             h.weights === nothing ? count : length(h.weights), reals(h.weights))
    return set_factors_and_bounds(penalty, h.net)
end

"`Slope(weights)` is SLOPE, `weights ⋅ sort(abs.(x); rev=true)`. The weights must not increase."
struct Slope <: Penalty
    weights::Vector{Float64}
    Slope(weights::AbstractVector) = validated(new(owned(weights)))
end
handle(scope::Scope, h::Slope) =
    create_penalty(scope, pxc_penalty_create_slope, length(h.weights), h.weights)

"`TotalVariation(strength)` is `strength` times the sum of `abs(x[j+1] - x[j])`."
struct TotalVariation <: Penalty
    strength::Float64
    TotalVariation(strength) = validated(new(strength))
end
handle(scope::Scope, h::TotalVariation) =
    create_penalty(scope, pxc_penalty_create_total_variation, h.strength)

"""
    NuclearNorm(strength, rows, cols)

`strength` times the sum of the singular values of `reshape(x, rows, cols)`.
"""
struct NuclearNorm <: Penalty
    strength::Float64
    rows::Int64
    cols::Int64
    NuclearNorm(strength, rows, cols) = validated(new(strength, rows, cols))
end
# The library reads x row after row, and so sees the transpose.
handle(scope::Scope, h::NuclearNorm) =
    create_penalty(scope, pxc_penalty_create_nuclear_norm, h.strength, h.cols, h.rows)

"`Simplex(total=1)` is the constraint that x ≥ 0 sums to `total`."
struct Simplex <: Penalty
    total::Float64
    Simplex(total=1) = validated(new(total))
end
handle(scope::Scope, h::Simplex) = create_penalty(scope, pxc_penalty_create_simplex, h.total)

"`L1Ball(radius)` is the constraint ‖x‖₁ ≤ `radius`."
struct L1Ball <: Penalty
    radius::Float64
    L1Ball(radius) = validated(new(radius))
end
handle(scope::Scope, h::L1Ball) = create_penalty(scope, pxc_penalty_create_l1_ball, h.radius)

"`L2Ball(radius)` is the constraint ‖x‖₂ ≤ `radius`."
struct L2Ball <: Penalty
    radius::Float64
    L2Ball(radius) = validated(new(radius))
end
handle(scope::Scope, h::L2Ball) = create_penalty(scope, pxc_penalty_create_l2_ball, h.radius)

"""
    CustomPenalty(prox!; value)

Your own h. `prox!(x, v, step)` overwrites `x` with the minimiser of step h(x) + ‖x - v‖²/2, and
`value(x)` returns h(x). For a constraint, `prox!` projects and `value` is `nothing`.
"""
struct CustomPenalty <: Penalty
    prox!::Any
    value::Any
    CustomPenalty(prox!; value) = new(prox!, value)
end

function on_penalty_value(user, count, x, out)
    respond(callback -> store(callback.target.value(load(callback, 1, x, count)), out), user)
end

function on_prox(user, count, step, v, out)
    respond(user) do callback
        x = load(callback, 1, out, count)
        store(callback.target.prox!(x, load(callback, 2, v, count), step), out, x, count)
    end
end

handle(scope::Scope, h::CustomPenalty) =
    create_penalty(scope, pxc_penalty_create_custom,
                   h.value === nothing ? C_NULL : @pxc_penalty_fn(on_penalty_value),
                   @pxc_prox_fn(on_prox), user_pointer(scope, h))

for_rows(name, values, matrix) =
    (values === nothing || require_length(name, values, size(matrix, 1), "one for each row");
     reals(values))

"""
    LinearConstraints(matrix; lower=nothing, upper=nothing)

The constraints `lower .<= matrix * x .<= upper`. The vectors may hold infinities. The matrix is
dense or sparse, and is not copied.
"""
struct LinearConstraints <: Penalty
    matrix::AbstractMatrix
    lower::MaybeReals
    upper::MaybeReals
    LinearConstraints(matrix; lower=nothing, upper=nothing) =
        validated(new(matrix, owned(lower), owned(upper)))
end
handle(scope::Scope, h::LinearConstraints) =
    create_penalty(scope, pxc_penalty_create_linear_constraints, handle(scope, h.matrix),
                   size(h.matrix, 1), for_rows("lower", h.lower, h.matrix),
                   for_rows("upper", h.upper, h.matrix))

"`Composed(g, matrix; shift=nothing)` is `g(matrix * x - shift)`, for a g without a matrix."
struct Composed <: Penalty
    g::Penalty
    matrix::AbstractMatrix
    shift::MaybeReals
    Composed(g, matrix; shift=nothing) = validated(new(g, matrix, owned(shift)))
end
handle(scope::Scope, h::Composed) =
    create_penalty(scope, pxc_penalty_create_composed, handle(scope, h.g), handle(scope, h.matrix),
                   size(h.matrix, 1), for_rows("shift", h.shift, h.matrix))

struct PenaltySum <: Penalty
    first::Penalty
    second::Penalty
end
Base.:+(first::Penalty, second::Penalty) = PenaltySum(first, second)
handle(scope::Scope, h::PenaltySum) =
    create_penalty(scope, pxc_penalty_create_sum, handle(scope, h.first), handle(scope, h.second))
