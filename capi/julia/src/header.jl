# Written from proxcubic.h by tests/bindings/declarations.py --write.

const PXC_VERSION_MAJOR = Int32(1)
const PXC_VERSION_MINOR = Int32(2)
const PXC_VERSION_PATCH = Int32(0)
const PXC_OK = Int32(0)
const PXC_ERROR_ARGUMENT = Int32(1)
const PXC_ERROR_MEMORY = Int32(2)
const PXC_ERROR_CALLBACK = Int32(3)
const PXC_ERROR_DERIVATIVE = Int32(4)
const PXC_ERROR_INTERNAL = Int32(5)
const PXC_UNSOLVED = Int32(0)
const PXC_CONVERGED = Int32(1)
const PXC_ITERATION_LIMIT = Int32(2)
const PXC_SAMPLE_LIMIT = Int32(3)
const PXC_TIME_LIMIT = Int32(4)
const PXC_STOPPED = Int32(5)
const PXC_STALLED = Int32(6)
const PXC_UNBOUNDED = Int32(7)
const PXC_INFEASIBLE = Int32(8)
const PXC_CONTINUE = Int32(0)
const PXC_STOP = Int32(1)
const PXC_END_OF_STREAM = Int32(2)
const PXC_ONLINE = Int32(-1)
const PXC_FLOAT64 = Int32(1)
const PXC_FLOAT32 = Int32(2)
const PXC_INT32 = Int32(3)
const PXC_INT64 = Int32(4)

struct pxc_batch
    size::Int64
    first::Int64
    indices::Ptr{Int64}
    oldest::Int64
    new_point::Int32
end

struct pxc_choice
    points::Int64
    best::Int64
    chosen::Int64
    past_minimum::Int32
    cut_short::Int32
    scales::Ptr{Float64}
    means::Ptr{Float64}
    standard_errors::Ptr{Float64}
    losses::Ptr{Float64}
    outcomes::Ptr{Int32}
    fold_of_row::Ptr{Int64}
    solutions::Ptr{Float64}
    objectives::Ptr{Float64}
    path_outcomes::Ptr{Int32}
end

macro pxc_value_fn(f)
    esc(:(@cfunction($f, Int32, (Ptr{Cvoid}, Ptr{pxc_batch}, Ptr{Float64}, Ptr{Float64}))))
end

macro pxc_gradient_fn(f)
    esc(:(@cfunction($f, Int32, (Ptr{Cvoid}, Ptr{pxc_batch}, Ptr{Float64}, Ptr{Float64}))))
end

macro pxc_hvp_fn(f)
    esc(:(@cfunction($f, Int32, (Ptr{Cvoid}, Ptr{pxc_batch}, Ptr{Float64}, Ptr{Float64}, Ptr{Float64}))))
end

macro pxc_value_gradient_fn(f)
    esc(:(@cfunction($f, Int32, (Ptr{Cvoid}, Ptr{pxc_batch}, Ptr{Float64}, Ptr{Float64}, Ptr{Float64}))))
end

macro pxc_hessian_fn(f)
    esc(:(@cfunction($f, Int32, (Ptr{Cvoid}, Ptr{pxc_batch}, Ptr{Float64}, Ptr{Float64}))))
end

macro pxc_loss_fn(f)
    esc(:(@cfunction($f, Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}, Ptr{Float64}, Ptr{Float64}, Ptr{Float64}))))
end

macro pxc_sum_fn(f)
    esc(:(@cfunction($f, Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}))))
end

macro pxc_penalty_fn(f)
    esc(:(@cfunction($f, Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}))))
end

macro pxc_prox_fn(f)
    esc(:(@cfunction($f, Int32, (Ptr{Cvoid}, Int64, Float64, Ptr{Float64}, Ptr{Float64}))))
end

macro pxc_progress_fn(f)
    esc(:(@cfunction($f, Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Int64, Ptr{Float64}))))
end

macro pxc_log_fn(f)
    esc(:(@cfunction($f, Int32, (Ptr{Cvoid}, Cstring))))
end

macro pxc_interrupt_fn(f)
    esc(:(@cfunction($f, Int32, (Ptr{Cvoid},))))
end

macro pxc_score_fn(f)
    esc(:(@cfunction($f, Int32, (Ptr{Cvoid}, Int64, Int64, Ptr{Float64}, Ptr{Float64}))))
end

pxc_version() =
    ccall((:pxc_version, LIBRARY), Cstring, ())

pxc_last_error() =
    ccall((:pxc_last_error, LIBRARY), Cstring, ())

pxc_problem_create(dimension, samples, value, gradient, hvp, user, out) =
    ccall((:pxc_problem_create, LIBRARY), Int32, (Int64, Int64, Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Ptr{Cvoid}}),
          dimension, samples, value, gradient, hvp, user, out)

pxc_problem_create_combined(dimension, samples, value_gradient, hvp, user, out) =
    ccall((:pxc_problem_create_combined, LIBRARY), Int32, (Int64, Int64, Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Ptr{Cvoid}}),
          dimension, samples, value_gradient, hvp, user, out)

pxc_problem_set_hessian_diagonal(problem, diagonal) =
    ccall((:pxc_problem_set_hessian_diagonal, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}),
          problem, diagonal)

pxc_problem_set_preconditioner(problem, solve) =
    ccall((:pxc_problem_set_preconditioner, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}),
          problem, solve)

pxc_problem_set_dense_hessian(problem, hessian) =
    ccall((:pxc_problem_set_dense_hessian, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}),
          problem, hessian)

pxc_problem_set_sparse_hessian(problem, count, rows, cols, hessian) =
    ccall((:pxc_problem_set_sparse_hessian, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Ptr{Int64}, Ptr{Int64}, Ptr{Cvoid}),
          problem, count, rows, cols, hessian)

pxc_problem_set_hessian_norm(problem, norm) =
    ccall((:pxc_problem_set_hessian_norm, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}),
          problem, norm)

pxc_problem_set_least_batch(problem, size) =
    ccall((:pxc_problem_set_least_batch, LIBRARY), Int32, (Ptr{Cvoid}, Int64),
          problem, size)

pxc_problem_check_derivatives(problem, penalty, dimension, x) =
    ccall((:pxc_problem_check_derivatives, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Int64, Ptr{Float64}),
          problem, penalty, dimension, x)

pxc_matrix_create_dense(rows, cols, type, values, row_stride, col_stride, out) =
    ccall((:pxc_matrix_create_dense, LIBRARY), Int32, (Int64, Int64, Int32, Ptr{Cvoid}, Int64, Int64, Ptr{Ptr{Cvoid}}),
          rows, cols, type, values, row_stride, col_stride, out)

pxc_matrix_create_csr(rows, cols, type, values, index_type, starts, indices, base, out) =
    ccall((:pxc_matrix_create_csr, LIBRARY), Int32, (Int64, Int64, Int32, Ptr{Cvoid}, Int32, Ptr{Cvoid}, Ptr{Cvoid}, Int32, Ptr{Ptr{Cvoid}}),
          rows, cols, type, values, index_type, starts, indices, base, out)

pxc_matrix_create_csc(rows, cols, type, values, index_type, starts, indices, base, out) =
    ccall((:pxc_matrix_create_csc, LIBRARY), Int32, (Int64, Int64, Int32, Ptr{Cvoid}, Int32, Ptr{Cvoid}, Ptr{Cvoid}, Int32, Ptr{Ptr{Cvoid}}),
          rows, cols, type, values, index_type, starts, indices, base, out)

pxc_matrix_destroy(matrix) =
    ccall((:pxc_matrix_destroy, LIBRARY), Cvoid, (Ptr{Cvoid},),
          matrix)

pxc_problem_create_glm(matrix, targets, loss, intercept, out) =
    ccall((:pxc_problem_create_glm, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Float64}, Cstring, Int32, Ptr{Ptr{Cvoid}}),
          matrix, targets, loss, intercept, out)

pxc_problem_create_multiresponse(matrix, responses, targets, intercept, out) =
    ccall((:pxc_problem_create_multiresponse, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Int32, Ptr{Ptr{Cvoid}}),
          matrix, responses, targets, intercept, out)

pxc_problem_set_loss_parameter(problem, value) =
    ccall((:pxc_problem_set_loss_parameter, LIBRARY), Int32, (Ptr{Cvoid}, Float64),
          problem, value)

pxc_problem_create_custom_glm(matrix, targets, loss, user, intercept, out) =
    ccall((:pxc_problem_create_custom_glm, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Float64}, Ptr{Cvoid}, Ptr{Cvoid}, Int32, Ptr{Ptr{Cvoid}}),
          matrix, targets, loss, user, intercept, out)

pxc_problem_set_weights(problem, count, weights) =
    ccall((:pxc_problem_set_weights, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}),
          problem, count, weights)

pxc_problem_set_offsets(problem, count, offsets) =
    ccall((:pxc_problem_set_offsets, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}),
          problem, count, offsets)

pxc_problem_set_events(problem, count, events, strata) =
    ccall((:pxc_problem_set_events, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Int64}),
          problem, count, events, strata)

pxc_problem_covariance(problem, penalty, kind, dimension, x, covariance) =
    ccall((:pxc_problem_covariance, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Cstring, Int64, Ptr{Float64}, Ptr{Float64}),
          problem, penalty, kind, dimension, x, covariance)

pxc_problem_dimension(problem) =
    ccall((:pxc_problem_dimension, LIBRARY), Int64, (Ptr{Cvoid},),
          problem)

pxc_problem_destroy(problem) =
    ccall((:pxc_problem_destroy, LIBRARY), Cvoid, (Ptr{Cvoid},),
          problem)

pxc_predict(matrix, loss, intercept, dimension, x, count, offsets, predictions) =
    ccall((:pxc_predict, LIBRARY), Int32, (Ptr{Cvoid}, Cstring, Int32, Int64, Ptr{Float64}, Int64, Ptr{Float64}, Ptr{Float64}),
          matrix, loss, intercept, dimension, x, count, offsets, predictions)

pxc_problem_set_shard(problem, rank, ranks, sum, user) =
    ccall((:pxc_problem_set_shard, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Int64, Ptr{Cvoid}, Ptr{Cvoid}),
          problem, rank, ranks, sum, user)

pxc_penalty_create_elastic_net(l1, l2, out) =
    ccall((:pxc_penalty_create_elastic_net, LIBRARY), Int32, (Float64, Float64, Ptr{Ptr{Cvoid}}),
          l1, l2, out)

pxc_penalty_create_group_lasso(strength, l1, l2, count, groups, group_count, weights, out) =
    ccall((:pxc_penalty_create_group_lasso, LIBRARY), Int32, (Float64, Float64, Float64, Int64, Ptr{Int64}, Int64, Ptr{Float64}, Ptr{Ptr{Cvoid}}),
          strength, l1, l2, count, groups, group_count, weights, out)

pxc_penalty_set_factors(penalty, count, factors) =
    ccall((:pxc_penalty_set_factors, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}),
          penalty, count, factors)

pxc_penalty_set_bounds(penalty, count, lower, upper) =
    ccall((:pxc_penalty_set_bounds, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}),
          penalty, count, lower, upper)

pxc_penalty_create_slope(count, weights, out) =
    ccall((:pxc_penalty_create_slope, LIBRARY), Int32, (Int64, Ptr{Float64}, Ptr{Ptr{Cvoid}}),
          count, weights, out)

pxc_penalty_create_total_variation(strength, out) =
    ccall((:pxc_penalty_create_total_variation, LIBRARY), Int32, (Float64, Ptr{Ptr{Cvoid}}),
          strength, out)

pxc_penalty_create_nuclear_norm(strength, rows, cols, out) =
    ccall((:pxc_penalty_create_nuclear_norm, LIBRARY), Int32, (Float64, Int64, Int64, Ptr{Ptr{Cvoid}}),
          strength, rows, cols, out)

pxc_penalty_create_simplex(total, out) =
    ccall((:pxc_penalty_create_simplex, LIBRARY), Int32, (Float64, Ptr{Ptr{Cvoid}}),
          total, out)

pxc_penalty_create_l1_ball(radius, out) =
    ccall((:pxc_penalty_create_l1_ball, LIBRARY), Int32, (Float64, Ptr{Ptr{Cvoid}}),
          radius, out)

pxc_penalty_create_l2_ball(radius, out) =
    ccall((:pxc_penalty_create_l2_ball, LIBRARY), Int32, (Float64, Ptr{Ptr{Cvoid}}),
          radius, out)

pxc_penalty_create_custom(value, prox, user, out) =
    ccall((:pxc_penalty_create_custom, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Ptr{Cvoid}}),
          value, prox, user, out)

pxc_penalty_create_linear_constraints(matrix, count, lower, upper, out) =
    ccall((:pxc_penalty_create_linear_constraints, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}, Ptr{Ptr{Cvoid}}),
          matrix, count, lower, upper, out)

pxc_penalty_create_composed(g, matrix, count, shift, out) =
    ccall((:pxc_penalty_create_composed, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Ptr{Cvoid}}),
          g, matrix, count, shift, out)

pxc_penalty_create_sum(first, second, out) =
    ccall((:pxc_penalty_create_sum, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Ptr{Cvoid}}),
          first, second, out)

pxc_penalty_destroy(penalty) =
    ccall((:pxc_penalty_destroy, LIBRARY), Cvoid, (Ptr{Cvoid},),
          penalty)

pxc_solver_create(out) =
    ccall((:pxc_solver_create, LIBRARY), Int32, (Ptr{Ptr{Cvoid}},),
          out)

pxc_solver_destroy(solver) =
    ccall((:pxc_solver_destroy, LIBRARY), Cvoid, (Ptr{Cvoid},),
          solver)

pxc_solver_set_int(solver, name, value) =
    ccall((:pxc_solver_set_int, LIBRARY), Int32, (Ptr{Cvoid}, Cstring, Int64),
          solver, name, value)

pxc_solver_set_real(solver, name, value) =
    ccall((:pxc_solver_set_real, LIBRARY), Int32, (Ptr{Cvoid}, Cstring, Float64),
          solver, name, value)

pxc_solver_set_string(solver, name, value) =
    ccall((:pxc_solver_set_string, LIBRARY), Int32, (Ptr{Cvoid}, Cstring, Cstring),
          solver, name, value)

pxc_solver_get_int(solver, name, value) =
    ccall((:pxc_solver_get_int, LIBRARY), Int32, (Ptr{Cvoid}, Cstring, Ptr{Int64}),
          solver, name, value)

pxc_solver_get_real(solver, name, value) =
    ccall((:pxc_solver_get_real, LIBRARY), Int32, (Ptr{Cvoid}, Cstring, Ptr{Float64}),
          solver, name, value)

pxc_solver_get_string(solver, name, value) =
    ccall((:pxc_solver_get_string, LIBRARY), Int32, (Ptr{Cvoid}, Cstring, Ptr{Cstring}),
          solver, name, value)

pxc_option_count() =
    ccall((:pxc_option_count, LIBRARY), Int64, ())

pxc_option_describe(index, name, type, default_value, help) =
    ccall((:pxc_option_describe, LIBRARY), Int32, (Int64, Ptr{Cstring}, Ptr{Cstring}, Ptr{Cstring}, Ptr{Cstring}),
          index, name, type, default_value, help)

pxc_result_count() =
    ccall((:pxc_result_count, LIBRARY), Int64, ())

pxc_result_describe(index, name, type, help) =
    ccall((:pxc_result_describe, LIBRARY), Int32, (Int64, Ptr{Cstring}, Ptr{Cstring}, Ptr{Cstring}),
          index, name, type, help)

pxc_solver_set_progress(solver, progress, user) =
    ccall((:pxc_solver_set_progress, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}),
          solver, progress, user)

pxc_solver_set_log(solver, log, user) =
    ccall((:pxc_solver_set_log, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}),
          solver, log, user)

pxc_solver_set_interrupt(solver, interrupt, user) =
    ccall((:pxc_solver_set_interrupt, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}),
          solver, interrupt, user)

pxc_solve(solver, problem, penalty, dimension, x) =
    ccall((:pxc_solve, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Int64, Ptr{Float64}),
          solver, problem, penalty, dimension, x)

pxc_solver_outcome(solver) =
    ccall((:pxc_solver_outcome, LIBRARY), Int32, (Ptr{Cvoid},),
          solver)

pxc_solver_get_trace(solver, name, count, values) =
    ccall((:pxc_solver_get_trace, LIBRARY), Int32, (Ptr{Cvoid}, Cstring, Int64, Ptr{Float64}),
          solver, name, count, values)

pxc_solver_get_multipliers(solver, capacity, multipliers, count) =
    ccall((:pxc_solver_get_multipliers, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Int64}),
          solver, capacity, multipliers, count)

pxc_problem_create_stream(size, state, out) =
    ccall((:pxc_problem_create_stream, LIBRARY), Int32, (Int64, Ptr{Cvoid}, Ptr{Ptr{Cvoid}}),
          size, state, out)

pxc_problem_add_rows(solver, stream, chunk, penalty) =
    ccall((:pxc_problem_add_rows, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}),
          solver, stream, chunk, penalty)

pxc_problem_save_stream(stream, capacity, state, size) =
    ccall((:pxc_problem_save_stream, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Ptr{Cvoid}, Ptr{Int64}),
          stream, capacity, state, size)

pxc_path_scales(solver, problem, penalty, ratio, count, scales) =
    ccall((:pxc_path_scales, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Float64, Int64, Ptr{Float64}),
          solver, problem, penalty, ratio, count, scales)

pxc_solve_path(solver, problem, penalty, count, scales, dimension, solutions, outcomes, objectives) =
    ccall((:pxc_solve_path, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Int64, Ptr{Float64}, Int64, Ptr{Float64}, Ptr{Int32}, Ptr{Float64}),
          solver, problem, penalty, count, scales, dimension, solutions, outcomes, objectives)

pxc_cross_validate(solver, problem, penalty, count, scales, folds, fold_of_row, losses, outcomes) =
    ccall((:pxc_cross_validate, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Int64, Ptr{Float64}, Int64, Ptr{Int64}, Ptr{Float64}, Ptr{Int32}),
          solver, problem, penalty, count, scales, folds, fold_of_row, losses, outcomes)

pxc_choose_scale(solver, problem, penalty, rule, count, scales, ratio, folds, fold_of_row, uses, score, user, with_path, out) =
    ccall((:pxc_choose_scale, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Cstring, Int64, Ptr{Float64}, Float64, Int64, Ptr{Int64}, Ptr{Int32}, Ptr{Cvoid}, Ptr{Cvoid}, Int32, Ptr{Ptr{pxc_choice}}),
          solver, problem, penalty, rule, count, scales, ratio, folds, fold_of_row, uses, score, user, with_path, out)

pxc_choice_destroy(choice) =
    ccall((:pxc_choice_destroy, LIBRARY), Cvoid, (Ptr{pxc_choice},),
          choice)

pxc_find_separation(solver, problem, count, directions, thresholds) =
    ccall((:pxc_find_separation, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Int64, Ptr{Int32}, Ptr{Float64}),
          solver, problem, count, directions, thresholds)

pxc_problem_weighted_covariance(problem, penalty, kind, weighting, clusters, dimension, x, covariance, column) =
    ccall((:pxc_problem_weighted_covariance, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Cstring, Cstring, Ptr{Int64}, Int64, Ptr{Float64}, Ptr{Float64}, Ptr{Int64}),
          problem, penalty, kind, weighting, clusters, dimension, x, covariance, column)

pxc_problem_wald_tests(problem, kind, weighting, level, count, estimates, errors, p_values, half_widths) =
    ccall((:pxc_problem_wald_tests, LIBRARY), Int32, (Ptr{Cvoid}, Cstring, Cstring, Float64, Int64, Ptr{Float64}, Ptr{Float64}, Ptr{Float64}, Ptr{Float64}),
          problem, kind, weighting, level, count, estimates, errors, p_values, half_widths)

pxc_problem_deviance(problem, dimension, x, deviance) =
    ccall((:pxc_problem_deviance, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}),
          problem, dimension, x, deviance)

pxc_solve_with_dispersion(solver, problem, penalty, dimension, x, dispersion) =
    ccall((:pxc_solve_with_dispersion, LIBRARY), Int32, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}),
          solver, problem, penalty, dimension, x, dispersion)

pxc_problem_set_entries(problem, count, entries) =
    ccall((:pxc_problem_set_entries, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}),
          problem, count, entries)

pxc_problem_cumulative_hazard(problem, dimension, x, stratum, subjects, z, count, times, hazards) =
    ccall((:pxc_problem_cumulative_hazard, LIBRARY), Int32, (Ptr{Cvoid}, Int64, Ptr{Float64}, Int64, Int64, Ptr{Float64}, Int64, Ptr{Float64}, Ptr{Float64}),
          problem, dimension, x, stratum, subjects, z, count, times, hazards)
