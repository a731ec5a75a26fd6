const OUTCOMES = Dict(PXC_UNSOLVED => :unsolved, PXC_CONVERGED => :converged,
                      PXC_ITERATION_LIMIT => :iteration_limit, PXC_SAMPLE_LIMIT => :sample_limit,
                      PXC_TIME_LIMIT => :time_limit, PXC_STOPPED => :stopped,
                      PXC_STALLED => :stalled, PXC_UNBOUNDED => :unbounded,
                      PXC_INFEASIBLE => :infeasible)

outcome(code::Int32) = get(OUTCOMES, code, :unknown)

"""
What a solve found. Its properties are the best iterate `x`, and each of [`results`](@ref), such as
`objective` and `iterations`. `outcome` is `:converged`, `:iteration_limit`, `:sample_limit`,
`:time_limit`, `:stopped`, `:stalled`, `:unbounded` or `:infeasible`. `trace[:objective]` holds that
result, and likewise any numeric one, after each iteration. `multipliers` has an entry for each row
of each matrix in the penalty.
"""
struct Result
    properties::Dict{Symbol,Any}
end

function Result(solver::Ptr{Cvoid}, x::Vector{Float64}, names)
    properties = Dict{Symbol,Any}(r.name => read_result(solver, r.name, r.type) for r in names)
    properties[:outcome] = outcome(pxc_solver_outcome(solver))
    properties[:x] = x
    return Result(properties)
end

function multipliers(solver::Ptr{Cvoid})
    count = Ref{Int64}(0)
    check(pxc_solver_get_multipliers(solver, 0, C_NULL, count))
    values = zeros(count[])
    check(pxc_solver_get_multipliers(solver, length(values), values, count))
    return values
end

function final_result(solver::Ptr{Cvoid}, x::Vector{Float64})
    names = results()
    result = Result(solver, x, names)
    getfield(result, :properties)[:multipliers] = multipliers(solver)
    trace = getfield(result, :properties)[:trace] = Dict{Symbol,Vector{Float64}}()
    for r in names
        r.type === String && continue
        values = trace[r.name] = zeros(result.iterations::Int64)
        check(pxc_solver_get_trace(solver, r.name, length(values), values))
    end
    return result
end

Base.propertynames(result::Result, private::Bool=false) =
    sort!(collect(keys(getfield(result, :properties))))

function Base.getproperty(result::Result, name::Symbol)
    get(getfield(result, :properties), name) do
        bad_argument("a result has no ", name, "; it has ", join(propertynames(result), ", "))
    end
end

Base.show(io::IO, result::Result) =
    print(io, "Result(", repr(result.outcome), ", objective=", result.objective, ")")

function Base.show(io::IO, ::MIME"text/plain", result::Result)
    print(io, result.outcome, ": ", result.message)
    for name in (:objective, :residual, :duality_gap, :certified, :iterations, :nonzeros,
                 :solve_seconds, :x)
        print(io, "\n  ", rpad(name, 15))
        context = IOContext(io, :compact => name !== :objective, :limit => true)
        show(context, getproperty(result, name))
    end
end
