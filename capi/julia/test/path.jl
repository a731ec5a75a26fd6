@testset "a lasso path shrinks by each scale" begin
    problem, lasso = bowl([4.0, -1.5]), ElasticNet(l1=1)
    scales = path_scales(problem, lasso; count=3, ratio=0.25)
    path = solve_path(problem, lasso, scales; tolerance=1e-13)
    @test near(path.scales, [4, 2, 1])
    @test near(path.x, [0 2 3; 0 0 -0.5])
    @test near(path.objectives, [9.125, 7.125, 4.5])
    @test path.outcomes == fill(:converged, 3)
    @test fails(() -> path_scales(problem, lasso; count=-1), "count")
end

@testset "each fold is scored by the fit without it" begin
    problem = GLMProblem(ones(4, 1), [2, 6, 2, 6], :squared; intercept=false)
    validate(folds) =
        cross_validate(problem, ElasticNet(l1=1), [9, 3, 1]; folds=folds, tolerance=1e-13)
    given = validate([1, 2, 1, 2])
    @test near(given.losses, [2 0.5 4.5; 18 18 12.5])
    @test given.outcomes == fill(:converged, 2, 3)
    @test near(sort(validate(4).losses[:, 1]), [2, 2, 18, 18])
    @test fails(() -> validate(2^40), "folds")
    @test fails(() -> validate([1, 2]), "folds has 2 entries")
    @test fails(() -> validate([1, 2, 0, 2]), "folds[3] is 0")
end
