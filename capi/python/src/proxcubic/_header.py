# Written from proxcubic.h by tests/bindings/declarations.py --write.

from ctypes import CFUNCTYPE, Structure, c_char_p, c_double, c_int32, c_int64, c_void_p

from ._library import declare

PXC_VERSION_MAJOR = 1
PXC_VERSION_MINOR = 2
PXC_VERSION_PATCH = 0
PXC_OK = 0
PXC_ERROR_ARGUMENT = 1
PXC_ERROR_MEMORY = 2
PXC_ERROR_CALLBACK = 3
PXC_ERROR_DERIVATIVE = 4
PXC_ERROR_INTERNAL = 5
PXC_UNSOLVED = 0
PXC_CONVERGED = 1
PXC_ITERATION_LIMIT = 2
PXC_SAMPLE_LIMIT = 3
PXC_TIME_LIMIT = 4
PXC_STOPPED = 5
PXC_STALLED = 6
PXC_UNBOUNDED = 7
PXC_INFEASIBLE = 8
PXC_CONTINUE = 0
PXC_STOP = 1
PXC_END_OF_STREAM = 2
PXC_ONLINE = -1
PXC_FLOAT64 = 1
PXC_FLOAT32 = 2
PXC_INT32 = 3
PXC_INT64 = 4


class pxc_batch(Structure):
    _fields_ = (
        ("size", c_int64),
        ("first", c_int64),
        ("indices", c_void_p),
        ("oldest", c_int64),
        ("new_point", c_int32),
    )


class pxc_choice(Structure):
    _fields_ = (
        ("points", c_int64),
        ("best", c_int64),
        ("chosen", c_int64),
        ("past_minimum", c_int32),
        ("cut_short", c_int32),
        ("scales", c_void_p),
        ("means", c_void_p),
        ("standard_errors", c_void_p),
        ("losses", c_void_p),
        ("outcomes", c_void_p),
        ("fold_of_row", c_void_p),
        ("solutions", c_void_p),
        ("objectives", c_void_p),
        ("path_outcomes", c_void_p),
    )


pxc_value_fn = CFUNCTYPE(c_int32, c_void_p, c_void_p, c_void_p, c_void_p)
pxc_gradient_fn = CFUNCTYPE(c_int32, c_void_p, c_void_p, c_void_p, c_void_p)
pxc_hvp_fn = CFUNCTYPE(c_int32, c_void_p, c_void_p, c_void_p, c_void_p, c_void_p)
pxc_value_gradient_fn = CFUNCTYPE(c_int32, c_void_p, c_void_p, c_void_p, c_void_p, c_void_p)
pxc_hessian_fn = CFUNCTYPE(c_int32, c_void_p, c_void_p, c_void_p, c_void_p)
pxc_loss_fn = CFUNCTYPE(
    c_int32,
    c_void_p,
    c_int64,
    c_void_p,
    c_void_p,
    c_void_p,
    c_void_p,
    c_void_p,
)
pxc_sum_fn = CFUNCTYPE(c_int32, c_void_p, c_int64, c_void_p)
pxc_penalty_fn = CFUNCTYPE(c_int32, c_void_p, c_int64, c_void_p, c_void_p)
pxc_prox_fn = CFUNCTYPE(c_int32, c_void_p, c_int64, c_double, c_void_p, c_void_p)
pxc_progress_fn = CFUNCTYPE(c_int32, c_void_p, c_void_p, c_int64, c_void_p)
pxc_log_fn = CFUNCTYPE(c_int32, c_void_p, c_char_p)
pxc_interrupt_fn = CFUNCTYPE(c_int32, c_void_p)
pxc_score_fn = CFUNCTYPE(c_int32, c_void_p, c_int64, c_int64, c_void_p, c_void_p)

pxc_version = declare("pxc_version", c_char_p)
pxc_last_error = declare("pxc_last_error", c_char_p)
pxc_problem_create = declare(
    "pxc_problem_create",
    c_int32,
    dimension=c_int64,
    samples=c_int64,
    value=c_void_p,
    gradient=c_void_p,
    hvp=c_void_p,
    user=c_void_p,
    out=c_void_p,
)
pxc_problem_create_combined = declare(
    "pxc_problem_create_combined",
    c_int32,
    dimension=c_int64,
    samples=c_int64,
    value_gradient=c_void_p,
    hvp=c_void_p,
    user=c_void_p,
    out=c_void_p,
)
pxc_problem_set_hessian_diagonal = declare(
    "pxc_problem_set_hessian_diagonal",
    c_int32,
    problem=c_void_p,
    diagonal=c_void_p,
)
pxc_problem_set_preconditioner = declare(
    "pxc_problem_set_preconditioner",
    c_int32,
    problem=c_void_p,
    solve=c_void_p,
)
pxc_problem_set_dense_hessian = declare(
    "pxc_problem_set_dense_hessian",
    c_int32,
    problem=c_void_p,
    hessian=c_void_p,
)
pxc_problem_set_sparse_hessian = declare(
    "pxc_problem_set_sparse_hessian",
    c_int32,
    problem=c_void_p,
    count=c_int64,
    rows=c_void_p,
    cols=c_void_p,
    hessian=c_void_p,
)
pxc_problem_set_hessian_norm = declare(
    "pxc_problem_set_hessian_norm",
    c_int32,
    problem=c_void_p,
    norm=c_void_p,
)
pxc_problem_set_least_batch = declare(
    "pxc_problem_set_least_batch",
    c_int32,
    problem=c_void_p,
    size=c_int64,
)
pxc_problem_check_derivatives = declare(
    "pxc_problem_check_derivatives",
    c_int32,
    problem=c_void_p,
    penalty=c_void_p,
    dimension=c_int64,
    x=c_void_p,
)
pxc_matrix_create_dense = declare(
    "pxc_matrix_create_dense",
    c_int32,
    rows=c_int64,
    cols=c_int64,
    type=c_int32,
    values=c_void_p,
    row_stride=c_int64,
    col_stride=c_int64,
    out=c_void_p,
)
pxc_matrix_create_csr = declare(
    "pxc_matrix_create_csr",
    c_int32,
    rows=c_int64,
    cols=c_int64,
    type=c_int32,
    values=c_void_p,
    index_type=c_int32,
    starts=c_void_p,
    indices=c_void_p,
    base=c_int32,
    out=c_void_p,
)
pxc_matrix_create_csc = declare(
    "pxc_matrix_create_csc",
    c_int32,
    rows=c_int64,
    cols=c_int64,
    type=c_int32,
    values=c_void_p,
    index_type=c_int32,
    starts=c_void_p,
    indices=c_void_p,
    base=c_int32,
    out=c_void_p,
)
pxc_matrix_destroy = declare("pxc_matrix_destroy", None, matrix=c_void_p)
pxc_problem_create_glm = declare(
    "pxc_problem_create_glm",
    c_int32,
    matrix=c_void_p,
    targets=c_void_p,
    loss=c_char_p,
    intercept=c_int32,
    out=c_void_p,
)
pxc_problem_create_multiresponse = declare(
    "pxc_problem_create_multiresponse",
    c_int32,
    matrix=c_void_p,
    responses=c_int64,
    targets=c_void_p,
    intercept=c_int32,
    out=c_void_p,
)
pxc_problem_set_loss_parameter = declare(
    "pxc_problem_set_loss_parameter",
    c_int32,
    problem=c_void_p,
    value=c_double,
)
pxc_problem_create_custom_glm = declare(
    "pxc_problem_create_custom_glm",
    c_int32,
    matrix=c_void_p,
    targets=c_void_p,
    loss=c_void_p,
    user=c_void_p,
    intercept=c_int32,
    out=c_void_p,
)
pxc_problem_set_weights = declare(
    "pxc_problem_set_weights",
    c_int32,
    problem=c_void_p,
    count=c_int64,
    weights=c_void_p,
)
pxc_problem_set_offsets = declare(
    "pxc_problem_set_offsets",
    c_int32,
    problem=c_void_p,
    count=c_int64,
    offsets=c_void_p,
)
pxc_problem_set_events = declare(
    "pxc_problem_set_events",
    c_int32,
    problem=c_void_p,
    count=c_int64,
    events=c_void_p,
    strata=c_void_p,
)
pxc_problem_covariance = declare(
    "pxc_problem_covariance",
    c_int32,
    problem=c_void_p,
    penalty=c_void_p,
    kind=c_char_p,
    dimension=c_int64,
    x=c_void_p,
    covariance=c_void_p,
)
pxc_problem_dimension = declare("pxc_problem_dimension", c_int64, problem=c_void_p)
pxc_problem_destroy = declare("pxc_problem_destroy", None, problem=c_void_p)
pxc_predict = declare(
    "pxc_predict",
    c_int32,
    matrix=c_void_p,
    loss=c_char_p,
    intercept=c_int32,
    dimension=c_int64,
    x=c_void_p,
    count=c_int64,
    offsets=c_void_p,
    predictions=c_void_p,
)
pxc_problem_set_shard = declare(
    "pxc_problem_set_shard",
    c_int32,
    problem=c_void_p,
    rank=c_int64,
    ranks=c_int64,
    sum=c_void_p,
    user=c_void_p,
)
pxc_penalty_create_elastic_net = declare(
    "pxc_penalty_create_elastic_net",
    c_int32,
    l1=c_double,
    l2=c_double,
    out=c_void_p,
)
pxc_penalty_create_group_lasso = declare(
    "pxc_penalty_create_group_lasso",
    c_int32,
    strength=c_double,
    l1=c_double,
    l2=c_double,
    count=c_int64,
    groups=c_void_p,
    group_count=c_int64,
    weights=c_void_p,
    out=c_void_p,
)
pxc_penalty_set_factors = declare(
    "pxc_penalty_set_factors",
    c_int32,
    penalty=c_void_p,
    count=c_int64,
    factors=c_void_p,
)
pxc_penalty_set_bounds = declare(
    "pxc_penalty_set_bounds",
    c_int32,
    penalty=c_void_p,
    count=c_int64,
    lower=c_void_p,
    upper=c_void_p,
)
pxc_penalty_create_slope = declare(
    "pxc_penalty_create_slope",
    c_int32,
    count=c_int64,
    weights=c_void_p,
    out=c_void_p,
)
pxc_penalty_create_total_variation = declare(
    "pxc_penalty_create_total_variation",
    c_int32,
    strength=c_double,
    out=c_void_p,
)
pxc_penalty_create_nuclear_norm = declare(
    "pxc_penalty_create_nuclear_norm",
    c_int32,
    strength=c_double,
    rows=c_int64,
    cols=c_int64,
    out=c_void_p,
)
pxc_penalty_create_simplex = declare(
    "pxc_penalty_create_simplex",
    c_int32,
    total=c_double,
    out=c_void_p,
)
pxc_penalty_create_l1_ball = declare(
    "pxc_penalty_create_l1_ball",
    c_int32,
    radius=c_double,
    out=c_void_p,
)
pxc_penalty_create_l2_ball = declare(
    "pxc_penalty_create_l2_ball",
    c_int32,
    radius=c_double,
    out=c_void_p,
)
pxc_penalty_create_custom = declare(
    "pxc_penalty_create_custom",
    c_int32,
    value=c_void_p,
    prox=c_void_p,
    user=c_void_p,
    out=c_void_p,
)
pxc_penalty_create_linear_constraints = declare(
    "pxc_penalty_create_linear_constraints",
    c_int32,
    matrix=c_void_p,
    count=c_int64,
    lower=c_void_p,
    upper=c_void_p,
    out=c_void_p,
)
pxc_penalty_create_composed = declare(
    "pxc_penalty_create_composed",
    c_int32,
    g=c_void_p,
    matrix=c_void_p,
    count=c_int64,
    shift=c_void_p,
    out=c_void_p,
)
pxc_penalty_create_sum = declare(
    "pxc_penalty_create_sum",
    c_int32,
    first=c_void_p,
    second=c_void_p,
    out=c_void_p,
)
pxc_penalty_destroy = declare("pxc_penalty_destroy", None, penalty=c_void_p)
pxc_solver_create = declare("pxc_solver_create", c_int32, out=c_void_p)
pxc_solver_destroy = declare("pxc_solver_destroy", None, solver=c_void_p)
pxc_solver_set_int = declare(
    "pxc_solver_set_int",
    c_int32,
    solver=c_void_p,
    name=c_char_p,
    value=c_int64,
)
pxc_solver_set_real = declare(
    "pxc_solver_set_real",
    c_int32,
    solver=c_void_p,
    name=c_char_p,
    value=c_double,
)
pxc_solver_set_string = declare(
    "pxc_solver_set_string",
    c_int32,
    solver=c_void_p,
    name=c_char_p,
    value=c_char_p,
)
pxc_solver_get_int = declare(
    "pxc_solver_get_int",
    c_int32,
    solver=c_void_p,
    name=c_char_p,
    value=c_void_p,
)
pxc_solver_get_real = declare(
    "pxc_solver_get_real",
    c_int32,
    solver=c_void_p,
    name=c_char_p,
    value=c_void_p,
)
pxc_solver_get_string = declare(
    "pxc_solver_get_string",
    c_int32,
    solver=c_void_p,
    name=c_char_p,
    value=c_void_p,
)
pxc_option_count = declare("pxc_option_count", c_int64)
pxc_option_describe = declare(
    "pxc_option_describe",
    c_int32,
    index=c_int64,
    name=c_void_p,
    type=c_void_p,
    default_value=c_void_p,
    help=c_void_p,
)
pxc_result_count = declare("pxc_result_count", c_int64)
pxc_result_describe = declare(
    "pxc_result_describe",
    c_int32,
    index=c_int64,
    name=c_void_p,
    type=c_void_p,
    help=c_void_p,
)
pxc_solver_set_progress = declare(
    "pxc_solver_set_progress",
    c_int32,
    solver=c_void_p,
    progress=c_void_p,
    user=c_void_p,
)
pxc_solver_set_log = declare(
    "pxc_solver_set_log",
    c_int32,
    solver=c_void_p,
    log=c_void_p,
    user=c_void_p,
)
pxc_solver_set_interrupt = declare(
    "pxc_solver_set_interrupt",
    c_int32,
    solver=c_void_p,
    interrupt=c_void_p,
    user=c_void_p,
)
pxc_solve = declare(
    "pxc_solve",
    c_int32,
    solver=c_void_p,
    problem=c_void_p,
    penalty=c_void_p,
    dimension=c_int64,
    x=c_void_p,
)
pxc_solver_outcome = declare("pxc_solver_outcome", c_int32, solver=c_void_p)
pxc_solver_get_trace = declare(
    "pxc_solver_get_trace",
    c_int32,
    solver=c_void_p,
    name=c_char_p,
    count=c_int64,
    values=c_void_p,
)
pxc_solver_get_multipliers = declare(
    "pxc_solver_get_multipliers",
    c_int32,
    solver=c_void_p,
    capacity=c_int64,
    multipliers=c_void_p,
    count=c_void_p,
)
pxc_problem_create_stream = declare(
    "pxc_problem_create_stream",
    c_int32,
    size=c_int64,
    state=c_void_p,
    out=c_void_p,
)
pxc_problem_add_rows = declare(
    "pxc_problem_add_rows",
    c_int32,
    solver=c_void_p,
    stream=c_void_p,
    chunk=c_void_p,
    penalty=c_void_p,
)
pxc_problem_save_stream = declare(
    "pxc_problem_save_stream",
    c_int32,
    stream=c_void_p,
    capacity=c_int64,
    state=c_void_p,
    size=c_void_p,
)
pxc_path_scales = declare(
    "pxc_path_scales",
    c_int32,
    solver=c_void_p,
    problem=c_void_p,
    penalty=c_void_p,
    ratio=c_double,
    count=c_int64,
    scales=c_void_p,
)
pxc_solve_path = declare(
    "pxc_solve_path",
    c_int32,
    solver=c_void_p,
    problem=c_void_p,
    penalty=c_void_p,
    count=c_int64,
    scales=c_void_p,
    dimension=c_int64,
    solutions=c_void_p,
    outcomes=c_void_p,
    objectives=c_void_p,
)
pxc_cross_validate = declare(
    "pxc_cross_validate",
    c_int32,
    solver=c_void_p,
    problem=c_void_p,
    penalty=c_void_p,
    count=c_int64,
    scales=c_void_p,
    folds=c_int64,
    fold_of_row=c_void_p,
    losses=c_void_p,
    outcomes=c_void_p,
)
pxc_choose_scale = declare(
    "pxc_choose_scale",
    c_int32,
    solver=c_void_p,
    problem=c_void_p,
    penalty=c_void_p,
    rule=c_char_p,
    count=c_int64,
    scales=c_void_p,
    ratio=c_double,
    folds=c_int64,
    fold_of_row=c_void_p,
    uses=c_void_p,
    score=c_void_p,
    user=c_void_p,
    with_path=c_int32,
    out=c_void_p,
)
pxc_choice_destroy = declare("pxc_choice_destroy", None, choice=c_void_p)
pxc_find_separation = declare(
    "pxc_find_separation",
    c_int32,
    solver=c_void_p,
    problem=c_void_p,
    count=c_int64,
    directions=c_void_p,
    thresholds=c_void_p,
)
pxc_problem_weighted_covariance = declare(
    "pxc_problem_weighted_covariance",
    c_int32,
    problem=c_void_p,
    penalty=c_void_p,
    kind=c_char_p,
    weighting=c_char_p,
    clusters=c_void_p,
    dimension=c_int64,
    x=c_void_p,
    covariance=c_void_p,
    column=c_void_p,
)
pxc_problem_wald_tests = declare(
    "pxc_problem_wald_tests",
    c_int32,
    problem=c_void_p,
    kind=c_char_p,
    weighting=c_char_p,
    level=c_double,
    count=c_int64,
    estimates=c_void_p,
    errors=c_void_p,
    p_values=c_void_p,
    half_widths=c_void_p,
)
pxc_problem_deviance = declare(
    "pxc_problem_deviance",
    c_int32,
    problem=c_void_p,
    dimension=c_int64,
    x=c_void_p,
    deviance=c_void_p,
)
pxc_solve_with_dispersion = declare(
    "pxc_solve_with_dispersion",
    c_int32,
    solver=c_void_p,
    problem=c_void_p,
    penalty=c_void_p,
    dimension=c_int64,
    x=c_void_p,
    dispersion=c_void_p,
)
pxc_problem_set_entries = declare(
    "pxc_problem_set_entries",
    c_int32,
    problem=c_void_p,
    count=c_int64,
    entries=c_void_p,
)
pxc_problem_cumulative_hazard = declare(
    "pxc_problem_cumulative_hazard",
    c_int32,
    problem=c_void_p,
    dimension=c_int64,
    x=c_void_p,
    stratum=c_int64,
    subjects=c_int64,
    z=c_void_p,
    count=c_int64,
    times=c_void_p,
    hazards=c_void_p,
)
