@testset "each rule chooses its point" begin
    problem, lasso = GLMProblem(ones(4, 1), [2, 6, 2, 6], :squared; intercept=false), ElasticNet(l1=1)
    choice = choose_scale(problem, lasso, [9, 3, 1]; folds=[1, 2, 1, 2], rule="1se")
    @test (choice.best, choice.chosen) == (3, 1)
    @test near(choice.losses, [2 0.5 4.5; 18 18 12.5])
    @test near([choice.means choice.standard_errors], [10 8; 9.25 8.75; 8.5 4])
    @test choose_scale(problem, lasso; folds=2).scales[1] ≈ 4
    @test fails(() -> choose_scale(problem, lasso), "folds")
end

@testset "a mean has its textbook errors" begin
    problem = GLMProblem(ones(4, 1), [2, 6, 2, 6], :squared; intercept=false, weights=fill(9, 4))
    @test covariance(problem, [4]; weighting=:precision)[1] ≈ 4 / 3
    @test covariance(problem, [4]; kind=:robust, clusters=[5, 8, 5, 8])[1] ≈ 2
    @test fails(() -> covariance(problem, [4]; kind=:robust, clusters=[5]), "clusters")
    @test near(vcat(wald_tests(problem, [3.182446], [1]; weighting=:precision)...), [0.05, 3.182446])
    @test ProxCubic.deviance(problem, [4]) ≈ 144
end

@testset "a hazard counts only those who have entered" begin
    cox = GLMProblem(reshape([3.0, 2, 1], 3, 1), [1, 2, 3], :cox; entries=[0, 0, 1.5])
    @test near(cumulative_hazard(cox, [0], [1, 2.5]), [0.5, 1])
    @test near(survival_curves(cox, [0], [1], [0, log(2)]), exp.([-0.5 -1]))
    @test find_separation(cox).directions == [1]
end

# The dispersion is from MASS::theta.ml.
@testset "a dispersion is estimated" begin
    problem = GLMProblem(ones(4, 1), [0, 1, 4, 11], :negative_binomial; intercept=false)
    result, dispersion = solve_with_dispersion(problem; tolerance=1e-13)
    @test near([exp(result.x[1]), dispersion], [4, 1.3405642])
end
