# Problems and penalties are plain Julia values. Their handles last for one call, in a scope, so
# none needs a finaliser, and none can point into an array that has since been resized.

@enum Signal::Int32 STOP = PXC_STOP END_OF_STREAM = PXC_END_OF_STREAM

"Return this from any callback to end the solve, with the outcome `:stopped` and the best iterate."
STOP

"Return this from an online problem's callback when the batch reaches past the last sample."
END_OF_STREAM

mutable struct Scope
    handles::Vector{Pair{Ptr{Cvoid},Function}}
    roots::Vector{Any}  # everything that the library has a pointer into
    failure::Union{Nothing,Some{Any}}
end

# Runs body(scope) with Ctrl-C held back, since an exception must not cross the library's frames.
function scoped(body)
    scope = Scope([], [], nothing)
    disable_sigint() do
        GC.@preserve scope try
            body(scope)
        finally
            foreach(((handle, destroy),) -> destroy(handle), scope.handles)
        end
    end
end

keep(scope::Scope, object) = (push!(scope.roots, object); object)

function create(scope::Scope, destroy, constructor, arguments...)
    out = Ref(C_NULL)
    check(constructor(arguments..., out))
    push!(scope.handles, out[] => destroy)
    return out[]
end

# After a call that runs callbacks: what one of them threw comes first.
function check(scope::Scope, code::Int32)
    scope.failure === nothing || throw(something(scope.failure))
    check(code)
end

# What a `user` pointer points to. Callbacks get copies in these buffers, and never the library's
# memory, so an array that outlives its call is harmless.
mutable struct Callback
    scope::Scope
    target::Any
    buffers::NTuple{5,Vector{Float64}}
    indices::Vector{Int64}
end

function user_pointer(scope::Scope, target)
    callback = Callback(scope, target, ntuple(_ -> Float64[], 5), Int64[])
    return pointer_from_objref(keep(scope, callback))
end

function load!(buffer::Vector{T}, source::Ptr{T}, count::Integer) where {T}
    resize!(buffer, count)
    GC.@preserve buffer unsafe_copyto!(pointer(buffer), source, count)
    return buffer
end

load(callback::Callback, slot, source, count) = load!(callback.buffers[slot], source, count)

# Hands the library a callback's output, unless its reply is a signal.
function store(reply, destination::Ptr{Float64}, output::Vector{Float64}, count)
    reply isa Signal && return reply
    require_length("a callback's output", output, count, "do not resize it")
    GC.@preserve output unsafe_copyto!(destination, pointer(output), count)
    return nothing
end

function store(reply, destination::Ptr{Float64})
    reply isa Signal && return reply
    reply isa Real || bad_argument("a callback returned a ", typeof(reply), ", not a real number")
    unsafe_store!(destination, Float64(reply))
    return nothing
end

# The body of every callback: runs body(callback), and gives the status for the library.
function respond(body, user::Ptr{Cvoid})::Int32
    callback = unsafe_pointer_to_objref(user)::Callback
    try
        reply = reenable_sigint(() -> body(callback))
        return reply isa Signal ? Int32(reply) : PXC_CONTINUE
    catch failure
        record(callback.scope, failure)
        return -1
    end
end

@noinline function record(scope::Scope, @nospecialize(failure))
    scope.failure === nothing && (scope.failure = Some{Any}(failure))
    @debug "a callback threw" exception = (failure, catch_backtrace())
end
