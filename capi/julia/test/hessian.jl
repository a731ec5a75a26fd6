# A hanging chain, whose minimiser is a parabola.
links = 100
stiffness = spdiagm(-1 => -ones(links - 1), 0 => fill(2.0, links), 1 => -ones(links - 1))
parabola = [j * (links + 1 - j) / links^2 for j in 1:links]
function chain(; keywords...)
    Problem(links; combined=true, keywords...) do g, x, _
        g .= stiffness * x .- 2 / links^2
        return dot(x, g .- 2 / links^2) / 2
    end
end

@testset "each optional function is checked and used" begin
    calls = 0
    counting(f) = (arguments...) -> (calls += 1; f(arguments...))
    lower = tril(stiffness)
    for problem in Any[
        chain(hessian_diagonal=counting((d, _, _) -> fill!(d, 2))),
        chain(hessian=counting((H, _, _) -> H .= stiffness)),
        chain(hessian=counting((H, _, _) -> nonzeros(H) .= nonzeros(lower)), hessian_pattern=lower),
        chain(hvp=counting((p, _, v, _) -> p .= stiffness * v), hessian_pattern=lower' .!= 0),
        chain(preconditioner=counting((z, _, v, _) -> z .= Matrix(stiffness) \ v)),
    ]
        check_derivatives(problem, ones(links))
        calls = 0
        @test near(minimiser(problem), parabola) && calls > 0
    end
end

@testset "mistakes are named" begin
    @test fails(() -> chain(hessian_pattern=stiffness), "one triangle")
    @test fails(() -> chain(hessian_pattern=ones(1, 1)), "size")
    @test fails(() -> chain(value=(x, _) -> 0), "combined")
    @test fails(() -> solve(chain(hessian_pattern=spzeros(links, links))), "lacks", :callback)
    outside = chain(hessian=(H, _, _) -> H[end, 1] = 1, hessian_pattern=tril(stiffness))
    @test fails(() -> solve(outside), "hessian_pattern")
end
