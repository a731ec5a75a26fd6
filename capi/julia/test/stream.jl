@testset "a stream outlives its chunks and its own saving" begin
    wave(t) = GLMProblem([sin.(t) cos.(t)], 2 .* sin.(t) .- cos.(t) .+ 1, :squared)
    stream = Stream()
    @test add_rows!(stream, wave(1:70_000)) == 70_000
    copied = deepcopy(stream)
    add_rows!(copied, wave(70_001:70_010))
    result = solve(copied)
    @test (result.outcome, result.samples_drawn) == (:sample_limit, 70_010)
    @test near(result.x, [2, -1, 1])
    @test solve(stream).samples_drawn == 70_000
    @test fails(() -> Stream(stream_state(stream)[1:end-1]), "cut short")
    @test fails(() -> solve(stream; progress=_ -> add_rows!(stream, wave(1:2))), "busy")
end
