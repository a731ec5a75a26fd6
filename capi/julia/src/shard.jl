"""
    Shard(problem, rank, ranks, sum!)

Shard `rank`, counted from 0 as MPI does, of `ranks`: f is the mean over the samples of all shards.
`sum!(values)` replaces each value by its sum over the ranks, with the same bits on each. All ranks
make the same solves, and get the same x; if one throws, all do.
"""
struct Shard <: AbstractProblem
    problem::Union{Problem,GLMProblem}
    rank::Int64
    ranks::Int64
    sum!::Any
end

function on_sum(user, count, values)
    respond(user) do callback
        buffer = load(callback, 1, values, count)
        store(callback.target(buffer), values, buffer, count)
    end
end

function handle(scope::Scope, f::Shard)
    user = user_pointer(scope, f.sum!)
    attach(problem) = pxc_problem_set_shard(problem, f.rank, f.ranks, @pxc_sum_fn(on_sum), user)
    problem = try
        handle(scope, f.problem)
    catch
        attach(C_NULL)  # ends the others' solve
        rethrow()
    end
    check(attach(problem))
    return problem
end
