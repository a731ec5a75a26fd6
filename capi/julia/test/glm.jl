const A = [1.0 0; 0 2; 3 0]
const y = A * [2, -1] .+ 1

@testset "every kind of matrix gives the same model" begin
    padded = view([A[end:-1:1, :] A; zeros(1, 4)], 3:-1:1, 1:2)
    for M in Any[A, Float32.(A), Int.(A), Matrix(A')', padded, sparse(A), transpose(sparse(A')),
                 SparseMatrixCSC{Float32,Int32}(A), sparse(Int.(A))]
        @test near(minimiser(GLMProblem(M, y, :squared)), [2, -1, 1])
    end
end

@testset "Julia makes no copy of a matrix" begin
    dense, x = ones(500, 500), zeros(501)
    for M in Any[dense, dense', sparse(dense), sparse(dense)']
        predict(M, x)
        @test (@allocated predict(M, x)) < sizeof(dense) / 20
    end
end

@testset "a problem follows its arrays when they are resized" begin
    S = sparse([1.0 0; 0 0; 3 0])
    problem = GLMProblem(S, y, :squared)
    S[2, 2] = 2
    @test near(minimiser(problem), [2, -1, 1])
    empty!(nonzeros(S))
    @test fails(() -> solve(problem), "too short")
end

@testset "losses, weights and offsets" begin
    column(targets, loss; keywords...) =
        GLMProblem(ones(3, 1), targets, loss; intercept=false, keywords...)
    @test near(minimiser(column([false, true, true], "logistic")), [log(2)])
    @test near(minimiser(column([0.5, 1, 0], :binomial; weights=[4, 2, 0])), [log(2)])
    @test near(minimiser(column([1, 1, 4], :huber; parameter=0.5)), [1.25])
    @test near(minimiser(column(y, :squared; weights=[1, 0, 3], offsets=[4, 0, 0])), [5])
    function squared!(values, slopes, curvatures, z, targets)
        slopes .= z .- targets
        values .= slopes .^ 2 ./ 2
        curvatures .= 1
    end
    @test near(minimiser(GLMProblem(A, y, squared!)), [2, -1, 1])
end

@testset "predictions, and classes from 1" begin
    @test near(predict(A, [2, -1, 1]), y)
    @test near(predict(A, [2, -1], :poisson; intercept=false, offsets=[-2, 2, -5]), [1, 1, ℯ])
    offsets = repeat([1.0 0 -2], 4)
    model = (intercept=false, offsets=offsets)
    x = minimiser(GLMProblem(ones(4, 1), [1, 2, 3, 3], :multinomial; model...))
    shares = predict(ones(4, 1), x, :multinomial; model...)
    @test near(shares, repeat([0.25 0.25 0.5], 4))
    @test near(diff(x), [1, 2 + log(2)])
end

@testset "a Cox model of three matched pairs" begin
    pairs(; keywords...) = GLMProblem(reshape([1.0, 0, 1, 0, 1, 0], 6, 1), ones(6), :cox; keywords...)
    problem = pairs(events=Bool[1, 0, 1, 0, 0, 1], strata=[7, 7, -1, -1, 2, 2])
    @test near(minimiser(problem), [log(2)])
    @test near(covariance(problem, [log(2)]), fill(1.5, 1, 1))
    @test near(minimiser(pairs()), [0])
    @test fails(() -> solve(pairs(strata=[1])), "strata has 1 entries")
    @test fails(() -> solve(pairs(intercept=true)), "no intercept")
end

@testset "several responses" begin
    Y, blocks = [y A[:, 1]], [2 1; -1 0; 1 0]
    @test near(minimiser(GLMProblem(A, Y, :squared)), vec(blocks))
    @test near(predict(A, blocks, :squared), Y)
    @test fails(() -> solve(GLMProblem(A, Y, :poisson)), "only :squared")
    @test fails(() -> solve(GLMProblem(A, Y', :squared)), "y has 2 rows")
end

@testset "the covariance of a mean" begin
    problem = GLMProblem(ones(3, 1), y, :squared; intercept=false)
    @test covariance(problem, [3])[1] ≈ 32 / 6
    @test covariance(problem, [3]; kind=:robust)[1] ≈ 32 / 9
    @test fails(() -> covariance(problem, [2], ElasticNet(l1=1)), "penalty")
end

@testset "bad input" begin
    @test fails(() -> solve(GLMProblem(A, [1.0], :squared)), "y has 1 entries")
    @test fails(() -> solve(GLMProblem(A, y, :sqared)), "did you mean \"squared\"")
    @test fails(() -> solve(GLMProblem(A, [1, 0, 2], :multinomial)), "y[2] is 0")
    @test fails(() -> solve(GLMProblem(A, y, :squared; weights=[1.0])), "weight")
    @test fails(() -> solve(GLMProblem(A, y, :squared; offsets=[1.0 2 3])), "offsets has 1 rows")
    @test fails(() -> predict(A, [1, 1, 1]; offsets=[0]), "offsets")
    @test fails(() -> predict(A, [1, 1]), "dimension")
end
