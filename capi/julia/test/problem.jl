@testset "a finite sum numbers its samples from 1, in ranges and in lists" begin
    n = 20_000
    data, batches = (1:n) ./ n, Vector{Int64}[]
    gradient!(g, x, batch) = (push!(batches, batch); g .= x .- sum(data[batch]) / length(batch))
    hvp!(p, x, v, batch) = (push!(batches, batch); p .= v)
    problem = Problem(gradient!, 1; samples=n, hvp=hvp!)
    @test near(minimiser(problem), [sum(data) / n])
    @test 1:n in batches && any(batch -> any(diff(batch) .!= 1), batches)
    @test all(batch -> batch ⊆ 1:n, batches)
    @test repr(problem) == "Problem(dimension=1, samples=20000)"
end

@testset "a stream is read forwards until it ends, and can be resumed" begin
    oldest = Int64[]
    stream = Problem(1; samples=:online) do g, x, batch
        maximum(batch) > 50_000 && return END_OF_STREAM
        @assert minimum(batch) >= batch.oldest
        push!(oldest, batch.oldest)
        g .= x .- 3 .- sum(sin, batch) / length(batch)
    end
    solver, x = Solver(), [0.0]
    @test solve!(x, stream; solver=solver, max_samples=1e3).outcome === :sample_limit
    @test solve!(x, stream; solver=solver, max_samples=0, resume=true).outcome === :sample_limit
    @test oldest[1] == 1 && issorted(oldest) && oldest[end] > 1000
    @test abs(x[1] - 3) < 0.01
end

@testset "a point that is not new is the last one" begin
    last, agreed = Float64[], Tuple{Bool,Bool}[]
    function hvp!(p, x, v, batch)
        push!(agreed, (batch.new_point, x != last))
        last = copy(x)
        p .= [1, 2] .* v
    end
    @test near(minimiser(Problem((g, x, _) -> g .= [1, 2] .* x .- 2, 2; hvp=hvp!)), [2, 1])
    @test Set(agreed) == Set([(true, true), (false, false)])
end

@testset "the derivative check" begin
    @test check_derivatives(bowl([1.0, 2.0]), [0.5, 0.5]) === nothing
    wrong = Problem((g, x, _) -> g .= x, 1; value=(x, _) -> x[1]^2)
    @test fails(() -> check_derivatives(wrong, [1.0]), "gradient", :derivative)
end

@testset "bad sizes" begin
    @test fails(() -> Problem(identity, 0), "dimension")
    @test fails(() -> Problem(identity, 1; samples=-1), "samples")
    @test fails(() -> solve!([0.0], bowl([1.0, 2.0])), "dimension")
end
