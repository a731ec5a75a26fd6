const CALLBACKS = [:gradient, :value, :hvp, :norm, :loss, :penalty, :prox, :progress, :log]

# Solves a problem in which each callback first calls visit(name), and returns a signal from that.
function visited(@nospecialize(visit), culprit=:none; solver=Solver(), x=[0.0])
    hook = Ref{Any}(visit)
    at(name, work) = (arguments...) -> (hook[](name) === STOP ? STOP : work(arguments...))
    problem = Problem(at(:gradient, (g, x, _) -> g[1] = exp(x[1]) - 9), 1; samples=4,
                      value=at(:value, (x, _) -> exp(x[1]) - 9x[1]),
                      hvp=at(:hvp, (p, x, v, _) -> p[1] = exp(x[1]) * v[1]),
                      hessian_norm=at(:norm, (x, _) -> exp(x[1])))
    if culprit === :loss
        problem = GLMProblem(ones(1, 1), [1.0], at(:loss, error); intercept=false)
    end
    penalty = CustomPenalty(at(:prox, (x, v, _) -> x[1] = v[1]); value=at(:penalty, _ -> 0))
    return solve!(x, problem, penalty; solver=solver, subsolver=culprit === :norm ? :svrg : :auto,
                  progress=at(:progress, identity), log=at(:log, identity))
end

acting(@nospecialize(act), culprit; keywords...) =
    visited(name -> name === culprit && act(), culprit; keywords...)

@testset "$culprit throws the very object, or stops" for culprit in CALLBACKS
    token, solver = Ref(culprit), Solver()
    @test thrown(() -> acting(() -> throw(token), culprit; solver=solver)) === token
    @test acting(() -> STOP, culprit; solver=solver).outcome === :stopped
    @test visited(identity; solver=solver).outcome === :converged
end

@testset "nested solves" begin
    @test thrown(() -> acting(() -> acting(() -> throw(nothing), :hvp), :value)) === nothing
    @test acting(() -> thrown(() -> acting(error, :hvp)), :gradient).outcome === :converged
    solver = Solver()
    reenter() = visited(identity; solver=solver)
    @test fails(() -> acting(reenter, :value; solver=solver), "running")
end

@testset "bad replies" begin
    @test fails(() -> solve(Problem((g, x, _) -> x .- 1, 1)), "gradient", :callback)
    @test fails(() -> solve(Problem((g, x, _) -> empty!(g), 1)), "resize")
    @test fails(() -> solve(Problem((g, x, _) -> g .= 1, 1; value=(x, _) -> x)), "not a real")
end

@testset "everything is rooted" begin
    @test near(visited(_ -> GC.gc(false)).x, visited(identity).x)
    kept = []
    integers = repeat([1 0; 0 2; 3 0], 20_000)  # lent as a converted copy that nothing else holds
    problem = GLMProblem(integers, repeat([3, -1, 7], 20_000), :squared)
    churn(now) = (push!(kept, now.x); GC.gc(); fill(NaN, 120_000))
    result = solve(problem; progress=churn, tolerance=1e-13)
    @test near(result.x, [2, -1, 1]) && kept[end] == result.x
end

@testset "tasks share a problem" begin
    problem = Problem((g, x, _) -> (yield(); g .= exp.(x) .- 2), 1)
    tasks = [Threads.@spawn solve(problem).x for _ in 1:4]
    @test fetch.(tasks) == fill(solve(problem).x, 4)
end

@testset "Ctrl-C inside the library ends the solve after that iteration" begin
    Base.exit_on_sigint(false)
    # A real SIGINT, held back until this callback has returned to the library.
    function interrupt(line)
        startswith(strip(line), "1 ") || return
        Base.sigatomic_begin()
        ccall(:kill, Cint, (Cint, Cint), getpid(), 2)
        Libc.systemsleep(1)
    end
    solver, x = Solver(), [0.0]
    problem = GLMProblem(ones(2, 1), [50, 150], :poisson; intercept=false)
    @test thrown(() -> solve!(x, problem; solver=solver, log=interrupt)) isa InterruptException
    @test x == solve(problem; max_iterations=1).x != solve(problem; max_iterations=2).x
    @test near(solve!(x, problem; solver=solver, tolerance=1e-13).x, [log(100)])
    Base.exit_on_sigint(!isinteractive())
end

@testset "an old libstdc++ is not taken for a missing package" begin
    advice = ProxCubic.advice_on_loading
    @test occursin("too old", advice("libstdc++.so.6: version `GLIBCXX_3.4.29' not found"))
    @test occursin("install", advice("libproxcubic.so.1: cannot open shared object file"))
end
