# Answers are checked against closed forms.
using ProxCubic, LinearAlgebra, SparseArrays, Test
using ProxCubic: STOP, END_OF_STREAM

# ‖x - centre‖²/2, whose minimiser under a penalty is that penalty's prox.
bowl(centre::Vector{Float64}) =
    Problem((g, x, _) -> g .= x .- centre, length(centre); value=(x, _) -> norm(x - centre)^2 / 2)

near(actual, expected) = size(actual) == size(expected) && norm(actual - expected) < 1e-5

function minimiser(problem, penalty=nothing)
    result = solve(problem, penalty; tolerance=1e-13)
    @test result.outcome === :converged
    return result.x
end

function thrown(@nospecialize(action))
    try
        action()
    catch failure
        return failure
    end
    error("nothing was thrown")
end

function fails(@nospecialize(action), words, kind=:argument)
    failure = thrown(action)
    failure isa ProxCubicError && failure.kind === kind && occursin(words, failure.message) ||
        throw(failure)
end

@testset "ProxCubic" begin
    @testset "$topic" for topic in ["problem", "hessian", "penalties", "glm", "solver", "path",
                                   "statistics", "shard", "stream", "failures"]
        include("$topic.jl")
    end
end
