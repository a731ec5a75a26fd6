"""
A failure, with the library's `message`. `kind` is `:argument`, `:memory`, `:callback`,
`:derivative` or `:internal`. A limit or a stop is no failure, but a result's `outcome`.
"""
struct ProxCubicError <: Exception
    kind::Symbol
    message::String
end

Base.showerror(io::IO, error::ProxCubicError) = print(io, "ProxCubicError: ", error.message)

const ERROR_KINDS = Dict(PXC_ERROR_ARGUMENT => :argument, PXC_ERROR_MEMORY => :memory,
                         PXC_ERROR_CALLBACK => :callback, PXC_ERROR_DERIVATIVE => :derivative,
                         PXC_ERROR_INTERNAL => :internal)

function check(code::Int32)
    code == PXC_OK && return nothing
    message = unsafe_string(pxc_last_error())
    throw(ProxCubicError(get(ERROR_KINDS, code, :unknown), message))
end

bad_argument(message...) = throw(ProxCubicError(:argument, string(message...)))

# For an array whose length the library takes on trust.
function require_length(name, array, needed, why)
    length(array) == needed && return array
    bad_argument(name, " has ", length(array), " entries, but needs ", needed, ": ", why)
end

# The library counts from zero, and would name a bad number in those terms.
function from_zero(name, numbers, allowed)
    for (k, number) in enumerate(numbers)
        number in allowed || bad_argument(name, "[", k, "] is ", number,
                                          "; it must be a whole number from ", first(allowed))
    end
    return Int64[number - 1 for number in vec(numbers)]
end

# An array of reals for the library, and its length; `nothing` is NULL.
reals(array::AbstractArray) = convert(Vector{Float64}, vec(array))
reals(::Nothing) = C_NULL
counted(array) = (array === nothing ? 0 : length(array), reals(array))
