@testset "the library is the one that the package describes" begin
    project = read(joinpath(@__DIR__, "..", "Project.toml"), String)
    @test occursin("version = \"$(ProxCubic.version())\"", project)
end

@testset "keywords are the library's options" begin
    defaults = [option.name => option.default for option in ProxCubic.options()]
    @test (:max_seconds => Inf) in defaults && (:method => "ipcnm") in defaults
    problem = bowl([9.0])
    @test solve(problem; defaults...).outcome === :converged
    @test solve(problem; max_iterations=0).outcome === :iteration_limit
    @test solve(problem; solver=Solver(max_seconds=0)).outcome === :time_limit
    @test solve(problem; subsolver=:lanczos, max_iterations=1).subsolver_used == "lanczos"
    @test fails(() -> solve(problem; tol=1e-3), "did you mean \"tolerance\"")
    @test fails(() -> Solver(seed=[1]), "seed")
    @test fails(() -> deepcopy(Solver()), "copied")
end

@testset "progress, log, trace and result agree" begin
    seen, lines = [], String[]
    result = solve(bowl([3.0, 0.5]), ElasticNet(l1=1); progress=now -> push!(seen, now),
                   log=line -> push!(lines, line))
    @test abs(result.objective - 2.625) < 1e-6 && result.nonzeros == 1
    @test [now.objective for now in seen] == result.trace[:objective]
    @test seen[end].x == result.x
    @test length(lines) == result.iterations + 2
    @test all(r -> hasproperty(result, r.name), ProxCubic.results())
    @test fails(() -> result.objectiv, "objective")
    @test startswith(repr(result), "Result(:converged, objective=2.62")
    shown = repr("text/plain", result)
    @test occursin(r"^converged: .*\n  nonzeros +1\n.*\n  x +\[[\d.]+, 0.0\]$"s, shown)
end

@testset "solve! fills any array of floats" begin
    X = zeros(Float32, 2, 2)
    solve!(view(X, 1, :), bowl([1.0, 2.0]))
    @test isapprox(X, [1 2; 0 0]; atol=1e-3)
end
