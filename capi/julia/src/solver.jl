"""
    Solver(; options...)

Keeps options between solves, and the place in a stream that `resume=true` continues from. Pass it
as the keyword `solver`. It serves one solve at a time.
"""
mutable struct Solver
    handle::Ptr{Cvoid}
    busy::Threads.Atomic{Bool}

    function Solver(; options...)
        out = Ref(C_NULL)
        check(pxc_solver_create(out))
        solver = finalizer(new(out[], Threads.Atomic{Bool}(false))) do unused
            pxc_solver_destroy(unused.handle)
            unused.handle = C_NULL
        end
        foreach(((name, value),) -> set_option(solver, name, value), options)
        return solver
    end
end

Base.unsafe_convert(::Type{Ptr{Cvoid}}, solver::Solver) = solver.handle
Base.deepcopy_internal(::Solver, ::IdDict) = bad_argument("a Solver cannot be copied")
Base.show(io::IO, ::Solver) = print(io, "Solver()")

function on_progress(user, solver, dimension, x)
    respond(user) do callback
        progress, names = callback.target
        progress(Result(solver, load!(Float64[], x, dimension), names))
    end
end

on_log(user, line) = respond(callback -> callback.target(unsafe_string(line)), user)

# Lets Ctrl-C in, even within an iteration.
on_interrupt(user) = respond(_ -> nothing, user)

# Calls body(scope, solver, f, h) with the three handles.
function solving(body, problem, penalty; solver::Solver=Solver(), progress=nothing, log=nothing,
                 options...)
    scoped() do scope
        Threads.atomic_xchg!(keep(scope, solver).busy, true) &&
            bad_argument("solver is running a solve; use another in a callback or another task")
        try
            foreach(((name, value),) -> set_option(solver, name, value), options)
            check(pxc_solver_set_interrupt(solver, @pxc_interrupt_fn(on_interrupt),
                                           user_pointer(scope, nothing)))
            user = user_pointer(scope, (progress, results()))
            reporter = progress === nothing ? C_NULL : @pxc_progress_fn(on_progress)
            check(pxc_solver_set_progress(solver, reporter, user))
            logger = log === nothing ? C_NULL : @pxc_log_fn(on_log)
            check(pxc_solver_set_log(solver, logger, user_pointer(scope, log)))
            body(scope, solver.handle, handle(scope, problem), handle(scope, penalty))
        finally
            solver.busy[] = false
        end
    end
end

function minimise(scope, solver, f, h, x::Vector{Float64})
    check(scope, pxc_solve(solver, f, h, length(x), x))
    return final_result(solver, x)
end

"""
    solve(problem, penalty=nothing; progress=nothing, log=nothing, solver=Solver(), options...)

Minimises f + h from zero, and returns a [`Result`](@ref). Read its `outcome`: a limit is no error.

The other keywords are the library's [`options`](@ref), such as `tolerance=1e-9` or
`method=:aipcnm`; they stay set on `solver`. `progress(result)` is called after each iteration with
the results so far, `trace` aside. `log(line)` gets a table line by line: try `log=println`.
"""
function solve(problem::AbstractProblem, penalty::MaybePenalty=nothing; keywords...)
    solving(problem, penalty; keywords...) do scope, solver, f, h
        minimise(scope, solver, f, h, zeros(pxc_problem_dimension(f)))
    end
end

"""
    solve!(x, problem, penalty=nothing; keywords...)

As [`solve`](@ref), from `x`, which receives the best iterate even after an exception or Ctrl-C.
"""
function solve!(x::AbstractArray{<:AbstractFloat}, problem::AbstractProblem,
                penalty::MaybePenalty=nothing; keywords...)
    iterate = owned(x)
    solving(problem, penalty; keywords...) do scope, solver, f, h
        try
            minimise(scope, solver, f, h, iterate)
        finally
            copyto!(x, iterate)
        end
    end
end
