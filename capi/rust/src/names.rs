//! Options and results, by name.

use std::ffi::{c_char, CStr};
use std::ptr;

use crate::callback::call;
use crate::error::bad_argument;
use crate::ffi::{c_string, static_text, text};
use crate::{sys, Result};

/// What an option can be set to: an integer, `bool`, `f64` or `&str`.
pub trait Setting: Write {}

/// What an option or a result can be read as: `i64`, `f64` (integers too) or `String`.
pub trait Readable: Read {}

pub trait Write {
    /// # Safety
    /// `solver` is a handle that the caller has to itself.
    unsafe fn write(self, solver: *mut sys::pxc_solver, name: &CStr) -> Result<()>;
}

pub trait Read: Sized {
    /// # Safety
    /// `solver` is a handle that nothing is changing.
    unsafe fn read(solver: *const sys::pxc_solver, name: &str) -> Result<Self>;
}

macro_rules! integer_settings {
    ($($type:ty),*) => {$(
        impl Setting for $type {}
        impl Write for $type {
            unsafe fn write(self, solver: *mut sys::pxc_solver, name: &CStr) -> Result<()> {
                let value = narrow(name, self)?;
                // SAFETY: by the caller.
                call(|| unsafe { sys::pxc_solver_set_int(solver, name.as_ptr(), value) })
            }
        }
    )*};
}
integer_settings!(bool, i32, i64, u32, u64, usize);

fn narrow(name: &CStr, value: impl TryInto<i64>) -> Result<i64> {
    value.try_into().map_err(|_| bad_argument(format!("the option {name:?} must be below 2^63")))
}

impl Setting for f64 {}
impl Write for f64 {
    unsafe fn write(self, solver: *mut sys::pxc_solver, name: &CStr) -> Result<()> {
        // SAFETY: by the caller.
        call(|| unsafe { sys::pxc_solver_set_real(solver, name.as_ptr(), self) })
    }
}

impl Setting for &str {}
impl Write for &str {
    unsafe fn write(self, solver: *mut sys::pxc_solver, name: &CStr) -> Result<()> {
        let value = c_string(self)?;
        // SAFETY: by the caller; the string is copied.
        call(|| unsafe { sys::pxc_solver_set_string(solver, name.as_ptr(), value.as_ptr()) })
    }
}

macro_rules! readable {
    ($type:ty => $get:path, $blank:expr, $convert:expr) => {
        impl Readable for $type {}
        impl Read for $type {
            unsafe fn read(solver: *const sys::pxc_solver, name: &str) -> Result<Self> {
                let (key, mut value) = (c_string(name)?, $blank);
                // SAFETY: by the caller; a string is copied before the solver can change.
                unsafe {
                    call(|| $get(solver, key.as_ptr(), &mut value))?;
                    Ok($convert(value))
                }
            }
        }
    };
}
readable!(i64 => sys::pxc_solver_get_int, 0, i64::from);
readable!(f64 => sys::pxc_solver_get_real, 0.0, f64::from);
readable!(String => sys::pxc_solver_get_string, ptr::null(), text);

/// The type of an option or a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueKind {
    /// Read as `i64`.
    Int,
    /// Read as `f64`.
    Real,
    /// Read as `String`.
    String,
}

impl ValueKind {
    fn named(name: &str) -> Self {
        match name {
            "int" => Self::Int,
            "real" => Self::Real,
            _ => Self::String,
        }
    }
}

/// An option of [`Solver::set`](crate::Solver::set).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct OptionInfo {
    /// Its name.
    pub name: &'static str,
    /// Its type.
    pub kind: ValueKind,
    /// Its default, as text.
    pub default: &'static str,
    /// What it does.
    pub help: &'static str,
}

/// A result of [`Solver::get`](crate::Solver::get).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ResultInfo {
    /// Its name.
    pub name: &'static str,
    /// Its type.
    pub kind: ValueKind,
    /// What it means.
    pub help: &'static str,
}

/// Every option of the library that is loaded.
pub fn options() -> Vec<OptionInfo> {
    // SAFETY: the indices are in range, and the strings are static.
    unsafe {
        let describe = |index| {
            let [name, kind, default, help] =
                strings(|[a, b, c, d]| sys::pxc_option_describe(index, a, b, c, d));
            OptionInfo { name, kind: ValueKind::named(kind), default, help }
        };
        (0..sys::pxc_option_count()).map(describe).collect()
    }
}

/// Every result of the library that is loaded.
pub fn results() -> Vec<ResultInfo> {
    // SAFETY: the indices are in range, and the strings are static.
    unsafe {
        let describe = |index| {
            let [name, kind, help] = strings(|[a, b, c]| sys::pxc_result_describe(index, a, b, c));
            ResultInfo { name, kind: ValueKind::named(kind), help }
        };
        (0..sys::pxc_result_count()).map(describe).collect()
    }
}

/// # Safety
/// `describe` writes only static strings.
unsafe fn strings<const N: usize>(
    describe: impl FnOnce([&mut *const c_char; N]) -> sys::pxc_error,
) -> [&'static str; N] {
    let mut strings = [c"".as_ptr(); N];
    describe(strings.each_mut());
    // SAFETY: by the caller.
    strings.map(|string| unsafe { static_text(string) })
}
