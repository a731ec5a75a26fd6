# Lends a matrix's own arrays to the library. Other kinds of matrix are converted first.

const Float = Union{Float64,Float32}
const Sparse = SparseMatrixCSC{<:Float,<:Union{Int64,Int32}}
const Flipped{M} = Union{Transpose{<:Float,<:M},Adjoint{<:Float,<:M}}

type_code(::Type{Float64}) = PXC_FLOAT64
type_code(::Type{Float32}) = PXC_FLOAT32
type_code(::Type{Int64}) = PXC_INT64
type_code(::Type{Int32}) = PXC_INT32

handle(scope::Scope, A::StridedMatrix{<:Float}) = dense(scope, A, size(A), strides(A))
handle(scope::Scope, A::Flipped{StridedMatrix}) =
    dense(scope, parent(A), size(A), reverse(strides(parent(A))))
handle(scope::Scope, A::Sparse) = compressed(scope, pxc_matrix_create_csc, A, size(A))
handle(scope::Scope, A::Flipped{Sparse}) =
    compressed(scope, pxc_matrix_create_csr, parent(A), size(A))
handle(scope::Scope, A::AbstractMatrix) =
    handle(scope, issparse(A) ? SparseMatrixCSC{Float64,Int64}(sparse(A)) : Matrix{Float64}(A))

dense(scope, A, shape, steps) =
    create(scope, pxc_matrix_destroy, pxc_matrix_create_dense, shape..., type_code(eltype(A)),
           pointer(keep(scope, A)), steps...)

function compressed(scope, constructor, A, shape)
    starts, indices, values = keep(scope, (A.colptr, rowvals(A), nonzeros(A)))
    lines = size(A, 2)
    length(starts) > lines && min(length(indices), length(values)) >= starts[lines + 1] - 1 ||
        bad_argument("the sparse matrix's colptr, rowval or nzval is too short for its shape")
    return create(scope, pxc_matrix_destroy, constructor, shape..., type_code(eltype(values)),
                  values, type_code(eltype(indices)), starts, indices, 1)
end
