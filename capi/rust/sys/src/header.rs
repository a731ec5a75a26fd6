// Written from proxcubic.h by tests/bindings/declarations.py --write.

use core::ffi::{c_char, c_void};

pub const PXC_VERSION_MAJOR: i32 = 1;
pub const PXC_VERSION_MINOR: i32 = 2;
pub const PXC_VERSION_PATCH: i32 = 0;
pub const PXC_OK: i32 = 0;
pub const PXC_ERROR_ARGUMENT: i32 = 1;
pub const PXC_ERROR_MEMORY: i32 = 2;
pub const PXC_ERROR_CALLBACK: i32 = 3;
pub const PXC_ERROR_DERIVATIVE: i32 = 4;
pub const PXC_ERROR_INTERNAL: i32 = 5;
pub const PXC_UNSOLVED: i32 = 0;
pub const PXC_CONVERGED: i32 = 1;
pub const PXC_ITERATION_LIMIT: i32 = 2;
pub const PXC_SAMPLE_LIMIT: i32 = 3;
pub const PXC_TIME_LIMIT: i32 = 4;
pub const PXC_STOPPED: i32 = 5;
pub const PXC_STALLED: i32 = 6;
pub const PXC_UNBOUNDED: i32 = 7;
pub const PXC_INFEASIBLE: i32 = 8;
pub const PXC_CONTINUE: i32 = 0;
pub const PXC_STOP: i32 = 1;
pub const PXC_END_OF_STREAM: i32 = 2;
pub const PXC_ONLINE: i32 = -1;
pub const PXC_FLOAT64: i32 = 1;
pub const PXC_FLOAT32: i32 = 2;
pub const PXC_INT32: i32 = 3;
pub const PXC_INT64: i32 = 4;

pub type pxc_error = i32;

#[repr(C)]
pub struct pxc_matrix(crate::Opaque);

#[repr(C)]
pub struct pxc_problem(crate::Opaque);

#[repr(C)]
pub struct pxc_penalty(crate::Opaque);

#[repr(C)]
pub struct pxc_solver(crate::Opaque);

#[repr(C)]
#[non_exhaustive]
pub struct pxc_batch {
    pub size: i64,
    pub first: i64,
    pub indices: *const i64,
    pub oldest: i64,
    pub new_point: i32,
}

#[repr(C)]
#[non_exhaustive]
pub struct pxc_choice {
    pub points: i64,
    pub best: i64,
    pub chosen: i64,
    pub past_minimum: i32,
    pub cut_short: i32,
    pub scales: *const f64,
    pub means: *const f64,
    pub standard_errors: *const f64,
    pub losses: *const f64,
    pub outcomes: *const i32,
    pub fold_of_row: *const i64,
    pub solutions: *const f64,
    pub objectives: *const f64,
    pub path_outcomes: *const i32,
}

pub type pxc_value_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        batch: *const pxc_batch,
        x: *const f64,
        value: *mut f64,
    ) -> i32,
>;
pub type pxc_gradient_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        batch: *const pxc_batch,
        x: *const f64,
        gradient: *mut f64,
    ) -> i32,
>;
pub type pxc_hvp_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        batch: *const pxc_batch,
        x: *const f64,
        v: *const f64,
        product: *mut f64,
    ) -> i32,
>;
pub type pxc_value_gradient_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        batch: *const pxc_batch,
        x: *const f64,
        value: *mut f64,
        gradient: *mut f64,
    ) -> i32,
>;
pub type pxc_hessian_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        batch: *const pxc_batch,
        x: *const f64,
        entries: *mut f64,
    ) -> i32,
>;
pub type pxc_loss_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        count: i64,
        z: *const f64,
        targets: *const f64,
        values: *mut f64,
        slopes: *mut f64,
        curvatures: *mut f64,
    ) -> i32,
>;
pub type pxc_sum_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, count: i64, values: *mut f64) -> i32>;
pub type pxc_penalty_fn = Option<
    unsafe extern "C" fn(user: *mut c_void, count: i64, x: *const f64, value: *mut f64) -> i32,
>;
pub type pxc_prox_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        count: i64,
        step: f64,
        v: *const f64,
        x: *mut f64,
    ) -> i32,
>;
pub type pxc_progress_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        solver: *const pxc_solver,
        dimension: i64,
        x: *const f64,
    ) -> i32,
>;
pub type pxc_log_fn = Option<unsafe extern "C" fn(user: *mut c_void, line: *const c_char) -> i32>;
pub type pxc_interrupt_fn = Option<unsafe extern "C" fn(user: *mut c_void) -> i32>;
pub type pxc_score_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        fold: i64,
        dimension: i64,
        x: *const f64,
        loss: *mut f64,
    ) -> i32,
>;

extern "C" {
    pub fn pxc_version() -> *const c_char;
    pub fn pxc_last_error() -> *const c_char;
    pub fn pxc_problem_create(
        dimension: i64,
        samples: i64,
        value: pxc_value_fn,
        gradient: pxc_gradient_fn,
        hvp: pxc_hvp_fn,
        user: *mut c_void,
        out: *mut *mut pxc_problem,
    ) -> pxc_error;
    pub fn pxc_problem_create_combined(
        dimension: i64,
        samples: i64,
        value_gradient: pxc_value_gradient_fn,
        hvp: pxc_hvp_fn,
        user: *mut c_void,
        out: *mut *mut pxc_problem,
    ) -> pxc_error;
    pub fn pxc_problem_set_hessian_diagonal(
        problem: *mut pxc_problem,
        diagonal: pxc_hessian_fn,
    ) -> pxc_error;
    pub fn pxc_problem_set_preconditioner(
        problem: *mut pxc_problem,
        solve: pxc_hvp_fn,
    ) -> pxc_error;
    pub fn pxc_problem_set_dense_hessian(
        problem: *mut pxc_problem,
        hessian: pxc_hessian_fn,
    ) -> pxc_error;
    pub fn pxc_problem_set_sparse_hessian(
        problem: *mut pxc_problem,
        count: i64,
        rows: *const i64,
        cols: *const i64,
        hessian: pxc_hessian_fn,
    ) -> pxc_error;
    pub fn pxc_problem_set_hessian_norm(problem: *mut pxc_problem, norm: pxc_value_fn)
        -> pxc_error;
    pub fn pxc_problem_set_least_batch(problem: *mut pxc_problem, size: i64) -> pxc_error;
    pub fn pxc_problem_check_derivatives(
        problem: *const pxc_problem,
        penalty: *const pxc_penalty,
        dimension: i64,
        x: *const f64,
    ) -> pxc_error;
    pub fn pxc_matrix_create_dense(
        rows: i64,
        cols: i64,
        r#type: i32,
        values: *const c_void,
        row_stride: i64,
        col_stride: i64,
        out: *mut *mut pxc_matrix,
    ) -> pxc_error;
    pub fn pxc_matrix_create_csr(
        rows: i64,
        cols: i64,
        r#type: i32,
        values: *const c_void,
        index_type: i32,
        starts: *const c_void,
        indices: *const c_void,
        base: i32,
        out: *mut *mut pxc_matrix,
    ) -> pxc_error;
    pub fn pxc_matrix_create_csc(
        rows: i64,
        cols: i64,
        r#type: i32,
        values: *const c_void,
        index_type: i32,
        starts: *const c_void,
        indices: *const c_void,
        base: i32,
        out: *mut *mut pxc_matrix,
    ) -> pxc_error;
    pub fn pxc_matrix_destroy(matrix: *mut pxc_matrix);
    pub fn pxc_problem_create_glm(
        matrix: *const pxc_matrix,
        targets: *const f64,
        loss: *const c_char,
        intercept: i32,
        out: *mut *mut pxc_problem,
    ) -> pxc_error;
    pub fn pxc_problem_create_multiresponse(
        matrix: *const pxc_matrix,
        responses: i64,
        targets: *const f64,
        intercept: i32,
        out: *mut *mut pxc_problem,
    ) -> pxc_error;
    pub fn pxc_problem_set_loss_parameter(problem: *mut pxc_problem, value: f64) -> pxc_error;
    pub fn pxc_problem_create_custom_glm(
        matrix: *const pxc_matrix,
        targets: *const f64,
        loss: pxc_loss_fn,
        user: *mut c_void,
        intercept: i32,
        out: *mut *mut pxc_problem,
    ) -> pxc_error;
    pub fn pxc_problem_set_weights(
        problem: *mut pxc_problem,
        count: i64,
        weights: *const f64,
    ) -> pxc_error;
    pub fn pxc_problem_set_offsets(
        problem: *mut pxc_problem,
        count: i64,
        offsets: *const f64,
    ) -> pxc_error;
    pub fn pxc_problem_set_events(
        problem: *mut pxc_problem,
        count: i64,
        events: *const f64,
        strata: *const i64,
    ) -> pxc_error;
    pub fn pxc_problem_covariance(
        problem: *const pxc_problem,
        penalty: *const pxc_penalty,
        kind: *const c_char,
        dimension: i64,
        x: *const f64,
        covariance: *mut f64,
    ) -> pxc_error;
    pub fn pxc_problem_dimension(problem: *const pxc_problem) -> i64;
    pub fn pxc_problem_destroy(problem: *mut pxc_problem);
    pub fn pxc_predict(
        matrix: *const pxc_matrix,
        loss: *const c_char,
        intercept: i32,
        dimension: i64,
        x: *const f64,
        count: i64,
        offsets: *const f64,
        predictions: *mut f64,
    ) -> pxc_error;
    pub fn pxc_problem_set_shard(
        problem: *mut pxc_problem,
        rank: i64,
        ranks: i64,
        sum: pxc_sum_fn,
        user: *mut c_void,
    ) -> pxc_error;
    pub fn pxc_penalty_create_elastic_net(
        l1: f64,
        l2: f64,
        out: *mut *mut pxc_penalty,
    ) -> pxc_error;
    pub fn pxc_penalty_create_group_lasso(
        strength: f64,
        l1: f64,
        l2: f64,
        count: i64,
        groups: *const i64,
        group_count: i64,
        weights: *const f64,
        out: *mut *mut pxc_penalty,
    ) -> pxc_error;
    pub fn pxc_penalty_set_factors(
        penalty: *mut pxc_penalty,
        count: i64,
        factors: *const f64,
    ) -> pxc_error;
    pub fn pxc_penalty_set_bounds(
        penalty: *mut pxc_penalty,
        count: i64,
        lower: *const f64,
        upper: *const f64,
    ) -> pxc_error;
    pub fn pxc_penalty_create_slope(
        count: i64,
        weights: *const f64,
        out: *mut *mut pxc_penalty,
    ) -> pxc_error;
    pub fn pxc_penalty_create_total_variation(
        strength: f64,
        out: *mut *mut pxc_penalty,
    ) -> pxc_error;
    pub fn pxc_penalty_create_nuclear_norm(
        strength: f64,
        rows: i64,
        cols: i64,
        out: *mut *mut pxc_penalty,
    ) -> pxc_error;
    pub fn pxc_penalty_create_simplex(total: f64, out: *mut *mut pxc_penalty) -> pxc_error;
    pub fn pxc_penalty_create_l1_ball(radius: f64, out: *mut *mut pxc_penalty) -> pxc_error;
    pub fn pxc_penalty_create_l2_ball(radius: f64, out: *mut *mut pxc_penalty) -> pxc_error;
    pub fn pxc_penalty_create_custom(
        value: pxc_penalty_fn,
        prox: pxc_prox_fn,
        user: *mut c_void,
        out: *mut *mut pxc_penalty,
    ) -> pxc_error;
    pub fn pxc_penalty_create_linear_constraints(
        matrix: *const pxc_matrix,
        count: i64,
        lower: *const f64,
        upper: *const f64,
        out: *mut *mut pxc_penalty,
    ) -> pxc_error;
    pub fn pxc_penalty_create_composed(
        g: *const pxc_penalty,
        matrix: *const pxc_matrix,
        count: i64,
        shift: *const f64,
        out: *mut *mut pxc_penalty,
    ) -> pxc_error;
    pub fn pxc_penalty_create_sum(
        first: *const pxc_penalty,
        second: *const pxc_penalty,
        out: *mut *mut pxc_penalty,
    ) -> pxc_error;
    pub fn pxc_penalty_destroy(penalty: *mut pxc_penalty);
    pub fn pxc_solver_create(out: *mut *mut pxc_solver) -> pxc_error;
    pub fn pxc_solver_destroy(solver: *mut pxc_solver);
    pub fn pxc_solver_set_int(
        solver: *mut pxc_solver,
        name: *const c_char,
        value: i64,
    ) -> pxc_error;
    pub fn pxc_solver_set_real(
        solver: *mut pxc_solver,
        name: *const c_char,
        value: f64,
    ) -> pxc_error;
    pub fn pxc_solver_set_string(
        solver: *mut pxc_solver,
        name: *const c_char,
        value: *const c_char,
    ) -> pxc_error;
    pub fn pxc_solver_get_int(
        solver: *const pxc_solver,
        name: *const c_char,
        value: *mut i64,
    ) -> pxc_error;
    pub fn pxc_solver_get_real(
        solver: *const pxc_solver,
        name: *const c_char,
        value: *mut f64,
    ) -> pxc_error;
    pub fn pxc_solver_get_string(
        solver: *const pxc_solver,
        name: *const c_char,
        value: *mut *const c_char,
    ) -> pxc_error;
    pub fn pxc_option_count() -> i64;
    pub fn pxc_option_describe(
        index: i64,
        name: *mut *const c_char,
        r#type: *mut *const c_char,
        default_value: *mut *const c_char,
        help: *mut *const c_char,
    ) -> pxc_error;
    pub fn pxc_result_count() -> i64;
    pub fn pxc_result_describe(
        index: i64,
        name: *mut *const c_char,
        r#type: *mut *const c_char,
        help: *mut *const c_char,
    ) -> pxc_error;
    pub fn pxc_solver_set_progress(
        solver: *mut pxc_solver,
        progress: pxc_progress_fn,
        user: *mut c_void,
    ) -> pxc_error;
    pub fn pxc_solver_set_log(
        solver: *mut pxc_solver,
        log: pxc_log_fn,
        user: *mut c_void,
    ) -> pxc_error;
    pub fn pxc_solver_set_interrupt(
        solver: *mut pxc_solver,
        interrupt: pxc_interrupt_fn,
        user: *mut c_void,
    ) -> pxc_error;
    pub fn pxc_solve(
        solver: *mut pxc_solver,
        problem: *const pxc_problem,
        penalty: *const pxc_penalty,
        dimension: i64,
        x: *mut f64,
    ) -> pxc_error;
    pub fn pxc_solver_outcome(solver: *const pxc_solver) -> i32;
    pub fn pxc_solver_get_trace(
        solver: *const pxc_solver,
        name: *const c_char,
        count: i64,
        values: *mut f64,
    ) -> pxc_error;
    pub fn pxc_solver_get_multipliers(
        solver: *const pxc_solver,
        capacity: i64,
        multipliers: *mut f64,
        count: *mut i64,
    ) -> pxc_error;
    pub fn pxc_problem_create_stream(
        size: i64,
        state: *const c_void,
        out: *mut *mut pxc_problem,
    ) -> pxc_error;
    pub fn pxc_problem_add_rows(
        solver: *mut pxc_solver,
        stream: *mut pxc_problem,
        chunk: *const pxc_problem,
        penalty: *const pxc_penalty,
    ) -> pxc_error;
    pub fn pxc_problem_save_stream(
        stream: *const pxc_problem,
        capacity: i64,
        state: *mut c_void,
        size: *mut i64,
    ) -> pxc_error;
    pub fn pxc_path_scales(
        solver: *mut pxc_solver,
        problem: *const pxc_problem,
        penalty: *const pxc_penalty,
        ratio: f64,
        count: i64,
        scales: *mut f64,
    ) -> pxc_error;
    pub fn pxc_solve_path(
        solver: *mut pxc_solver,
        problem: *const pxc_problem,
        penalty: *const pxc_penalty,
        count: i64,
        scales: *const f64,
        dimension: i64,
        solutions: *mut f64,
        outcomes: *mut i32,
        objectives: *mut f64,
    ) -> pxc_error;
    pub fn pxc_cross_validate(
        solver: *mut pxc_solver,
        problem: *const pxc_problem,
        penalty: *const pxc_penalty,
        count: i64,
        scales: *const f64,
        folds: i64,
        fold_of_row: *const i64,
        losses: *mut f64,
        outcomes: *mut i32,
    ) -> pxc_error;
    pub fn pxc_choose_scale(
        solver: *mut pxc_solver,
        problem: *const pxc_problem,
        penalty: *const pxc_penalty,
        rule: *const c_char,
        count: i64,
        scales: *const f64,
        ratio: f64,
        folds: i64,
        fold_of_row: *const i64,
        uses: *const i32,
        score: pxc_score_fn,
        user: *mut c_void,
        with_path: i32,
        out: *mut *mut pxc_choice,
    ) -> pxc_error;
    pub fn pxc_choice_destroy(choice: *mut pxc_choice);
    pub fn pxc_find_separation(
        solver: *mut pxc_solver,
        problem: *const pxc_problem,
        count: i64,
        directions: *mut i32,
        thresholds: *mut f64,
    ) -> pxc_error;
    pub fn pxc_problem_weighted_covariance(
        problem: *const pxc_problem,
        penalty: *const pxc_penalty,
        kind: *const c_char,
        weighting: *const c_char,
        clusters: *const i64,
        dimension: i64,
        x: *const f64,
        covariance: *mut f64,
        column: *mut i64,
    ) -> pxc_error;
    pub fn pxc_problem_wald_tests(
        problem: *const pxc_problem,
        kind: *const c_char,
        weighting: *const c_char,
        level: f64,
        count: i64,
        estimates: *const f64,
        errors: *const f64,
        p_values: *mut f64,
        half_widths: *mut f64,
    ) -> pxc_error;
    pub fn pxc_problem_deviance(
        problem: *const pxc_problem,
        dimension: i64,
        x: *const f64,
        deviance: *mut f64,
    ) -> pxc_error;
    pub fn pxc_solve_with_dispersion(
        solver: *mut pxc_solver,
        problem: *const pxc_problem,
        penalty: *const pxc_penalty,
        dimension: i64,
        x: *mut f64,
        dispersion: *mut f64,
    ) -> pxc_error;
    pub fn pxc_problem_set_entries(
        problem: *mut pxc_problem,
        count: i64,
        entries: *const f64,
    ) -> pxc_error;
    pub fn pxc_problem_cumulative_hazard(
        problem: *const pxc_problem,
        dimension: i64,
        x: *const f64,
        stratum: i64,
        subjects: i64,
        z: *const f64,
        count: i64,
        times: *const f64,
        hazards: *mut f64,
    ) -> pxc_error;
}
