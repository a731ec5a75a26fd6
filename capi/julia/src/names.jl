# Options and results, by name.

const TYPES = Dict("int" => Int64, "real" => Float64, "string" => String)

function describe(describer, index, count)
    outputs = [Ref(Cstring(C_NULL)) for _ in 1:count]
    check(describer(index - 1, outputs...))
    return [unsafe_string(output[]) for output in outputs]
end

"The `name`, `type`, `default` and `help` of each option: the keywords of [`solve`](@ref)."
function options()
    map(1:pxc_option_count()) do index
        name, kind, text, help = describe(pxc_option_describe, index, 4)
        T = TYPES[kind]
        (name=Symbol(name), type=T, default=T === String ? text : parse(T, text), help=help)
    end
end

"The `name`, `type` and `help` of each result: the properties of a [`Result`](@ref)."
function results()
    map(1:pxc_result_count()) do index
        name, kind, help = describe(pxc_result_describe, index, 3)
        (name=Symbol(name), type=TYPES[kind], help=help)
    end
end

function set_option(solver, name, value)
    if value isa Union{Symbol,AbstractString}
        check(pxc_solver_set_string(solver, name, value))
    elseif !(value isa Real)
        bad_argument("the option ", name, " is a ", typeof(value), ", not a number or a name")
    elseif isinteger(value) && typemin(Int64) <= value <= typemax(Int64)  # as in max_samples=1e6
        check(pxc_solver_set_int(solver, name, Int64(value)))
    else
        check(pxc_solver_set_real(solver, name, value))
    end
end

function read_with(getter, solver, name, blank)
    out = Ref(blank)
    check(getter(solver, name, out))
    return out[]
end

read_result(solver, name, ::Type{Int64}) = read_with(pxc_solver_get_int, solver, name, Int64(0))
read_result(solver, name, ::Type{Float64}) = read_with(pxc_solver_get_real, solver, name, 0.0)
read_result(solver, name, ::Type{String}) =
    unsafe_string(read_with(pxc_solver_get_string, solver, name, Cstring(C_NULL)))
