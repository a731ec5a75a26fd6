use std::ffi::c_void;
use std::ptr;

use crate::callback::{call, respond, Interrupt, Reply};
use crate::error::require_length;
use crate::ffi::{input, int, optional, output, Handle, User};
use crate::{sys, Matrix, Result};

/// The part h of a solve, which acts on all of x but the intercepts. Threads may share a penalty.
#[derive(Debug)]
pub struct Penalty<'a> {
    handle: Handle<sys::pxc_penalty>,
    closures: Vec<User<'a>>,
}

// SAFETY: threads may share a const handle, and the closures are `Fn + Send + Sync`.
unsafe impl Send for Penalty<'_> {}
// SAFETY: as above.
unsafe impl Sync for Penalty<'_> {}

pub(crate) fn handle(penalty: Option<&Penalty>) -> *const sys::pxc_penalty {
    penalty.map_or(ptr::null(), |penalty| penalty.handle.get())
}

/// Calls a constructor of the library, whose last argument is the place for the handle.
macro_rules! create {
    ($constructor:path, $($argument:expr),*) => {{
        let create = |out| {
            // SAFETY: each array has the length given, and the penalty keeps `user` alive.
            unsafe { $constructor($($argument),*, out) }
        };
        // SAFETY: this creates a penalty.
        let handle = unsafe { Handle::new(sys::pxc_penalty_destroy, create) };
        handle.map(|handle| Penalty { handle, closures: Vec::new() })
    }};
}

impl<'a> Penalty<'a> {
    /// l1 ‖x‖₁ + l2/2 ‖x‖².
    pub fn elastic_net(l1: f64, l2: f64) -> Result<Self> {
        create!(sys::pxc_penalty_create_elastic_net, l1, l2)
    }

    /// The elastic net plus `strength` times the weighted sum of the groups' norms.
    ///
    /// `groups[j]` is the group of coordinate j, counted from zero. Without `weights`, each group
    /// has the square root of its size.
    pub fn group_lasso(
        strength: f64,
        l1: f64,
        l2: f64,
        groups: &[Option<usize>],
        weights: Option<&[f64]>,
    ) -> Result<Self> {
        let groups: Vec<i64> = groups.iter().map(|group| group.map_or(-1, int)).collect();
        let named = groups.iter().max().map_or(0, |last| last.saturating_add(1));
        create!(
            sys::pxc_penalty_create_group_lasso,
            strength,
            l1,
            l2,
            int(groups.len()),
            groups.as_ptr(),
            weights.map_or(named, |weights| int(weights.len())),
            optional(weights).1
        )
    }

    /// SLOPE: the sum of `weights[k]` times the k-th largest `|x[j]|`. The weights must not increase.
    pub fn slope(weights: &[f64]) -> Result<Self> {
        create!(sys::pxc_penalty_create_slope, int(weights.len()), weights.as_ptr())
    }

    /// `strength` times the sum of `|x[j + 1] - x[j]|`.
    pub fn total_variation(strength: f64) -> Result<Self> {
        create!(sys::pxc_penalty_create_total_variation, strength)
    }

    /// `strength` times the sum of the singular values of x, read row after row.
    pub fn nuclear_norm(strength: f64, rows: usize, cols: usize) -> Result<Self> {
        create!(sys::pxc_penalty_create_nuclear_norm, strength, int(rows), int(cols))
    }

    /// The constraint that x ≥ 0 sums to `total`.
    pub fn simplex(total: f64) -> Result<Self> {
        create!(sys::pxc_penalty_create_simplex, total)
    }

    /// The constraint ‖x‖₁ ≤ `radius`.
    pub fn l1_ball(radius: f64) -> Result<Self> {
        create!(sys::pxc_penalty_create_l1_ball, radius)
    }

    /// The constraint ‖x‖₂ ≤ `radius`.
    pub fn l2_ball(radius: f64) -> Result<Self> {
        create!(sys::pxc_penalty_create_l2_ball, radius)
    }

    /// Your own h. `value(x)` gives h(x), infinite outside its domain, and `prox(step, v, x)` writes
    /// the minimiser of step h(x) + ‖x - v‖²/2.
    pub fn custom<V: Reply<f64>, P: Reply<()>>(
        value: impl Fn(&[f64]) -> V + Send + Sync + 'a,
        prox: impl Fn(f64, &[f64], &mut [f64]) -> P + Send + Sync + 'a,
    ) -> Result<Self> {
        Self::with_closures(Closures {
            value: Some(Box::new(move |x| value(x).into_result())),
            prox: Box::new(move |step, v, x| prox(step, v, x).into_result()),
        })
    }

    /// Your own convex constraint. `project(v, x)` writes its nearest point to v.
    pub fn constraint<R: Reply<()>>(
        project: impl Fn(&[f64], &mut [f64]) -> R + Send + Sync + 'a,
    ) -> Result<Self> {
        Self::with_closures(Closures {
            value: None,
            prox: Box::new(move |_, v, x| project(v, x).into_result()),
        })
    }

    /// The constraints `lower` ≤ `matrix` x ≤ `upper`, with a limit for each row or none on that side.
    ///
    /// The matrix's data must outlive the penalty:
    ///
    /// ```compile_fail,E0505
    /// # use proxcubic::{Matrix, Penalty};
    /// let values = vec![1.0, 2.0];
    /// let h = Penalty::linear_constraints(&Matrix::row_major(1, 2, &values)?, Some(&[0.0]), None)?;
    /// drop(values);
    /// drop(h);
    /// # Ok::<(), proxcubic::Error>(())
    /// ```
    pub fn linear_constraints(
        matrix: &Matrix<'a>,
        lower: Option<&[f64]>,
        upper: Option<&[f64]>,
    ) -> Result<Self> {
        let (lower, upper) = (for_rows("lower", lower, matrix)?, for_rows("upper", upper, matrix)?);
        let rows = int(matrix.rows());
        create!(sys::pxc_penalty_create_linear_constraints, matrix.handle.get(), rows, lower, upper)
    }

    /// g(`matrix` x - `shift`), for a penalty g that has no matrix itself.
    pub fn composed(g: Self, matrix: &Matrix<'a>, shift: Option<&[f64]>) -> Result<Self> {
        let (rows, shift) = (int(matrix.rows()), for_rows("shift", shift, matrix)?);
        let (inner, map) = (g.handle.get(), matrix.handle.get());
        let penalty = create!(sys::pxc_penalty_create_composed, inner, map, rows, shift)?;
        Ok(Self { closures: g.closures, ..penalty })
    }

    /// The sum of the two. Its [multipliers](crate::Solver::multipliers) are in that order.
    pub fn plus(mut self, mut other: Self) -> Result<Self> {
        let sum = create!(sys::pxc_penalty_create_sum, self.handle.get(), other.handle.get())?;
        self.closures.append(&mut other.closures);
        Ok(Self { closures: self.closures, ..sum })
    }

    /// Elastic net and group lasso: factor j multiplies l1 and l2 at coordinate j.
    pub fn set_factors(&mut self, factors: Option<&[f64]>) -> Result<()> {
        let (count, factors) = optional(factors);
        // SAFETY: the array has `count` entries, and is copied.
        call(|| unsafe { sys::pxc_penalty_set_factors(self.handle.get_mut(), count, factors) })
    }

    /// Elastic net and group lasso: bounds on each coordinate, which may be infinite.
    pub fn set_bounds(&mut self, lower: Option<&[f64]>, upper: Option<&[f64]>) -> Result<()> {
        if let (Some(lower), Some(upper)) = (lower, upper) {
            require_length("upper", upper, lower.len(), "as many as lower")?;
        }
        let count = optional(lower.or(upper)).0;
        let (lower, upper) = (optional(lower).1, optional(upper).1);
        // SAFETY: each array is null or has `count` entries, and is copied.
        call(|| unsafe { sys::pxc_penalty_set_bounds(self.handle.get_mut(), count, lower, upper) })
    }

    fn with_closures(closures: Closures<'a>) -> Result<Self> {
        let value = closures.value.is_some().then_some(on_value as _);
        let user = User::new(closures);
        let penalty = create!(sys::pxc_penalty_create_custom, value, Some(on_prox), user.get())?;
        Ok(Self { closures: vec![user], ..penalty })
    }
}

fn for_rows(name: &str, values: Option<&[f64]>, matrix: &Matrix) -> Result<*const f64> {
    if let Some(values) = values {
        require_length(name, values, matrix.rows(), "one for each row")?;
    }
    Ok(optional(values).1)
}

type Value<'a> = dyn Fn(&[f64]) -> Result<f64, Interrupt> + Send + Sync + 'a;
type Prox<'a> = dyn Fn(f64, &[f64], &mut [f64]) -> Result<(), Interrupt> + Send + Sync + 'a;

struct Closures<'a> {
    value: Option<Box<Value<'a>>>,
    prox: Box<Prox<'a>>,
}

unsafe extern "C" fn on_value(user: *mut c_void, count: i64, x: *const f64, out: *mut f64) -> i32 {
    // SAFETY: the closures are only ever shared, and x has `count` entries.
    respond(|| unsafe {
        let value = (*user.cast::<Closures>()).value.as_ref();
        let value = value.expect("set, or this would not be registered");
        value(input(x, count)).map(|value| out.write(value))
    })
}

unsafe extern "C" fn on_prox(
    user: *mut c_void,
    count: i64,
    step: f64,
    v: *const f64,
    x: *mut f64,
) -> i32 {
    // SAFETY: as in `on_value`.
    respond(|| unsafe {
        ((*user.cast::<Closures>()).prox)(step, input(v, count), output(x, count))
    })
}
