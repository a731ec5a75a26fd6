# Each rank is a task, and a sum is an exchange through two channels.
function on_two_ranks(work)
    inboxes = [Channel{Vector{Float64}}(2) for _ in 1:2]
    tasks = map(0:1) do rank
        function sum!(values)
            put!(inboxes[2 - rank], copy(values))
            values .+= take!(inboxes[1 + rank])
        end
        @async work(rank, sum!)
    end
    return fetch.(tasks)
end

part(targets) = GLMProblem(ones(length(targets), 1), targets, :squared; intercept=false)

for parts in ([[1.0], [4.0, 7.0]], [Float64[], [1.0, 7.0]])
    found = on_two_ranks((rank, sum!) -> solve(Shard(part(parts[1 + rank]), rank, 2, sum!)))
    @test found[1].x == found[2].x
    @test near(found[1].x, [4.0])
    @test found[1].reductions > 0
end

failures = on_two_ranks() do rank, sum!
    thrown(() -> solve(Shard(part([rank == 0 ? 1.0 : NaN]), rank, 2, sum!)))
end
@test all(failure -> occursin("targets[0]", failure.message), failures)
