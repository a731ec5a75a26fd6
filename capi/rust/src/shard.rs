//! One problem on many ranks.

use std::ffi::c_void;
use std::ptr;

use crate::callback::{call, respond, Reply};
use crate::ffi::{int, output, User};
use crate::{sys, Error, Glm, Problem, Result};

impl<'a> Problem<'a> {
    /// Makes this shard `rank` of `ranks`: f becomes the mean over the samples of all shards.
    ///
    /// `sum(values)` replaces each value by its sum over the ranks, with the same bits on each. All
    /// ranks then make the same solves, and get the same x or the same error.
    pub fn set_shard<F, R>(&mut self, rank: usize, ranks: usize, sum: F) -> Result<()>
    where
        F: Fn(&mut [f64]) -> R + 'a,
        R: Reply<()>,
    {
        // SAFETY: the problem is borrowed mutably, and keeps the closure.
        self.sum = Some(unsafe { attach(self.handle.get_mut(), rank, ranks, sum) }?);
        Ok(())
    }
}

impl<'a> Glm<'a> {
    /// As [`Problem::set_shard`].
    pub fn set_shard<F, R>(&mut self, rank: usize, ranks: usize, sum: F) -> Result<()>
    where
        F: Fn(&mut [f64]) -> R + Send + Sync + 'a,
        R: Reply<()>,
    {
        // SAFETY: the model is borrowed mutably, and keeps the closure, which threads may share.
        self.sum = Some(unsafe { attach(self.handle.get_mut(), rank, ranks, sum) }?);
        Ok(())
    }
}

/// In place of a sharded solve, for a rank that could not make its problem. It ends the others'
/// solve, and returns the error that they get.
pub fn withdraw<R: Reply<()>>(rank: usize, ranks: usize, sum: impl Fn(&mut [f64]) -> R) -> Error {
    // SAFETY: without a problem, the closure is used during the call only.
    unsafe { attach(ptr::null_mut(), rank, ranks, sum) }.expect_err("there is no problem to shard")
}

/// # Safety
/// `problem` is null, or is not shared and is not solved once the result is dropped.
unsafe fn attach<'a, F, R>(
    problem: *mut sys::pxc_problem,
    rank: usize,
    ranks: usize,
    sum: F,
) -> Result<User<'a>>
where
    F: Fn(&mut [f64]) -> R + 'a,
    R: Reply<()>,
{
    let user = User::new(sum);
    // SAFETY: by the caller; and `user` is an F.
    call(|| unsafe {
        sys::pxc_problem_set_shard(problem, int(rank), int(ranks), Some(on_sum::<F, R>), user.get())
    })?;
    Ok(user)
}

unsafe extern "C" fn on_sum<F: Fn(&mut [f64]) -> R, R: Reply<()>>(
    user: *mut c_void,
    count: i64,
    values: *mut f64,
) -> i32 {
    // SAFETY: `user` is an F that is only ever shared, and `count` values are initialised.
    respond(|| unsafe { (*user.cast::<F>())(output(values, count)) })
}
