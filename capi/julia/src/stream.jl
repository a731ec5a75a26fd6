"""
    Stream()
    Stream(state::Vector{UInt8})

The mean loss on all the rows that [`add_rows!`](@ref) has given it, in bounded memory.
[`solve`](@ref) gives its model at any time. `state` is from [`stream_state`](@ref). It serves one
call at a time.
"""
mutable struct Stream <: AbstractProblem
    handle::Ptr{Cvoid}
    busy::Threads.Atomic{Bool}

    function Stream(state::Union{Nothing,Vector{UInt8}}=nothing)
        out = Ref(C_NULL)
        check(pxc_problem_create_stream(length(something(state, ())), something(state, C_NULL), out))
        return finalizer(new(out[], Threads.Atomic{Bool}(false))) do unused
            pxc_problem_destroy(unused.handle)
            unused.handle = C_NULL
        end
    end
end

Base.deepcopy_internal(f::Stream, seen::IdDict) = get!(() -> Stream(stream_state(f)), seen, f)
Base.show(io::IO, ::Stream) = print(io, "Stream()")

function handle(scope::Scope, f::Stream)
    Threads.atomic_xchg!(keep(scope, f).busy, true) &&
        bad_argument("the stream is busy in a callback or another task")
    push!(scope.handles, f.handle => _ -> f.busy[] = false)
    return f.handle
end

"All that a [`Stream`](@ref) needs in order to go on, as bytes that every later release reads."
function stream_state(stream::Stream)
    scoped() do scope
        f, size = handle(scope, stream), Ref{Int64}(0)
        check(pxc_problem_save_stream(f, 0, C_NULL, size))
        state = Vector{UInt8}(undef, size[])
        check(pxc_problem_save_stream(f, length(state), state, size))
        return state
    end
end

"""
    add_rows!(stream, chunk::GLMProblem, penalty=nothing; keywords...)

Gives the stream a chunk, which need not be kept, and returns how many rows it took: all, unless
time ran out. A later chunk may have more columns or classes. `penalty` should be the one for
[`solve`](@ref), whose keywords apply.
"""
function add_rows!(stream::Stream, chunk::GLMProblem, penalty::MaybePenalty=nothing; keywords...)
    solving(stream, penalty; keywords...) do scope, solver, f, h
        check(scope, pxc_problem_add_rows(solver, f, handle(scope, chunk), h))
        return read_result(solver, :samples_drawn, Int64)
    end
end
