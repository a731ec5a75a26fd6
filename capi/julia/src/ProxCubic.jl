"""
Minimises f(x) + h(x), where f is smooth and convex and h is convex with a cheap prox.

f is a [`Problem`](@ref) given by functions, or a [`GLMProblem`](@ref) on a matrix. h is a penalty,
such as [`ElasticNet`](@ref). [`solve`](@ref) takes the two.
"""
module ProxCubic

import Libdl
using LinearAlgebra: Adjoint, Transpose
using SparseArrays: SparseMatrixCSC, findnz, issparse, nonzeros, rowvals, sparse

export Problem, GLMProblem, Shard, check_derivatives, covariance, predict
export wald_tests, cumulative_hazard, survival_curves
export choose_scale, solve_with_dispersion, find_separation
export Stream, add_rows!, stream_state
export ElasticNet, GroupLasso, Slope, TotalVariation, NuclearNorm, Simplex, L1Ball, L2Ball
export CustomPenalty, LinearConstraints, Composed
export Solver, solve, solve!, path_scales, solve_path, cross_validate, ProxCubicError

const LIBRARY =
    Sys.iswindows() ? "libproxcubic-1.dll" : Sys.isapple() ? "libproxcubic.1.dylib" : "libproxcubic.so.1"
const SEARCH_PATH = Sys.iswindows() ? "PATH" : Sys.isapple() ? "DYLD_LIBRARY_PATH" : "LD_LIBRARY_PATH"

include("header.jl")
include("errors.jl")
include("scope.jl")
include("batch.jl")
include("penalties.jl")
include("problem.jl")
include("matrix.jl")
include("glm.jl")
include("shard.jl")
include("names.jl")
include("result.jl")
include("solver.jl")
include("path.jl")
include("statistics.jl")
include("stream.jl")

"The version of the library that is loaded."
version() = VersionNumber(unsafe_string(pxc_version()))

function advice_on_loading(cause::AbstractString)
    too_old = occursin(r"version .(GLIBCXX|CXXABI|GFORTRAN|GCC)_", cause)
    mend = too_old ?
        "this Julia brings a runtime library that is too old; use a later Julia, or name the " *
        "system's copy of that library in LD_PRELOAD" :
        "install $LIBRARY, or add its folder to $SEARCH_PATH before Julia starts"
    return "$mend: $cause"
end

function __init__()
    try
        # Not ccall's RTLD_DEEPBIND. Where Julia's libunwind handles C++ exceptions, as Debian's
        # does, that gives the library a second unwinder, and its first error aborts the process.
        Libdl.dlopen(LIBRARY, Libdl.RTLD_LAZY)
    catch failure
        error(advice_on_loading(sprint(showerror, failure)))
    end
    needed = VersionNumber(PXC_VERSION_MAJOR, PXC_VERSION_MINOR)
    found = Base.invokelatest(version)  # compiling a ccall here would open the library first
    found >= needed || error("ProxCubic needs libproxcubic $needed, but found $found")
end

end
