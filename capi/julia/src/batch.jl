"""
The numbers, from 1, of the samples whose **mean** a callback is to give: a vector in which one may
occur more than once. It is valid only during the call.

- `batch.oldest`: online, no later batch names a sample below this.
- `batch.new_point`: whether x or the samples differ from this callback's last call.
"""
struct Batch <: AbstractVector{Int64}
    range::UnitRange{Int64}
    indices::Vector{Int64}  # empty if the samples are `range`
    oldest::Int64
    new_point::Bool
end

function Batch(callback::Callback, source::Ptr{pxc_batch})
    batch = unsafe_load(source)
    indices = load!(callback.indices, batch.indices, batch.indices == C_NULL ? 0 : batch.size)
    indices .+= 1
    range = (batch.first + 1):(batch.first + batch.size)
    return Batch(range, indices, batch.oldest + 1, batch.new_point != 0)
end

Base.size(batch::Batch) = size(batch.range)
Base.IndexStyle(::Type{Batch}) = IndexLinear()
Base.@propagate_inbounds Base.getindex(batch::Batch, k::Int) =
    isempty(batch.indices) ? batch.range[k] : batch.indices[k]
