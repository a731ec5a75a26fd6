//! Owners of what crosses the boundary, and conversions to and from C.

use std::ffi::{c_char, c_void, CStr, CString};
use std::ptr::{self, NonNull};
use std::{fmt, slice};

use crate::callback::call;
use crate::error::{bad_argument, Error, ErrorKind, Result};
use crate::sys;

/// Owns a handle of the library.
pub(crate) struct Handle<T> {
    pointer: *mut T,
    destroy: unsafe extern "C" fn(*mut T),
}

impl<T> Handle<T> {
    /// # Safety
    /// If `create` succeeds, it has written a new handle that `destroy` frees.
    pub unsafe fn new(
        destroy: unsafe extern "C" fn(*mut T),
        create: impl FnOnce(*mut *mut T) -> sys::pxc_error,
    ) -> Result<Self> {
        let mut pointer = ptr::null_mut();
        call(|| create(&mut pointer))?;
        Ok(Self { pointer, destroy })
    }

    pub fn get(&self) -> *const T {
        self.pointer
    }

    pub fn get_mut(&mut self) -> *mut T {
        self.pointer
    }
}

impl<T> Drop for Handle<T> {
    fn drop(&mut self) {
        // SAFETY: by `new`. Destroying a handle touches nothing that it borrows.
        unsafe { (self.destroy)(self.pointer) }
    }
}

impl<T> fmt::Debug for Handle<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pointer.fmt(formatter)
    }
}

trait Erased {}
impl<T> Erased for T {}

/// Owns what a `user` pointer points to. A `Box` would not do: moving it asserts that the library's
/// copy of the pointer is dead.
#[derive(Debug)]
pub(crate) struct User<'a>(NonNull<dyn Erased + 'a>);

impl<'a> User<'a> {
    pub fn new<T: 'a>(closures: T) -> Self {
        Self(NonNull::from(Box::leak(Box::new(closures))))
    }

    pub fn get(&self) -> *mut c_void {
        self.0.as_ptr().cast()
    }
}

impl Drop for User<'_> {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a box, and has no other owner.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

/// Saturates, which leaves the library to refuse a size that is too large.
pub(crate) fn int(size: usize) -> i64 {
    size.try_into().unwrap_or(i64::MAX)
}

/// The count and pointer for an array that may be absent.
pub(crate) fn optional<T>(array: Option<&[T]>) -> (i64, *const T) {
    array.map_or((0, ptr::null()), |array| (int(array.len()), array.as_ptr()))
}

/// Room for `runs` times `length` outputs, or an error where `vec!` would abort.
pub(crate) fn zeros<T: Clone + Default>(runs: usize, length: usize) -> Result<Vec<T>> {
    let count = runs.saturating_mul(length);
    let mut array = Vec::new();
    array.try_reserve_exact(count).map_err(|_| {
        Error::new(ErrorKind::Memory, format!("out of memory for {runs} x {length} results"))
    })?;
    array.resize(count, T::default());
    Ok(array)
}

pub(crate) fn c_string(text: &str) -> Result<CString> {
    CString::new(text).map_err(|_| bad_argument(format!("{text:?} holds a NUL character")))
}

/// # Safety
/// `string` is terminated.
pub(crate) unsafe fn text(string: *const c_char) -> String {
    // SAFETY: by the caller.
    unsafe { CStr::from_ptr(string) }.to_string_lossy().into_owned()
}

/// # Safety
/// `string` is terminated and static.
pub(crate) unsafe fn static_text(string: *const c_char) -> &'static str {
    // SAFETY: by the caller.
    unsafe { CStr::from_ptr(string) }.to_str().expect("the library's own strings are UTF-8")
}

/// # Safety
/// `first` is a callback's input of `count` entries, and `'a` ends with the callback.
pub(crate) unsafe fn input<'a, T>(first: *const T, count: i64) -> &'a [T] {
    match count {
        0 => &[],
        // SAFETY: by the caller.
        _ => unsafe { slice::from_raw_parts(first, count as usize) },
    }
}

/// # Safety
/// As `input`, for an output, which the library has filled with NaN and no other array overlaps.
pub(crate) unsafe fn output<'a>(first: *mut f64, count: i64) -> &'a mut [f64] {
    match count {
        0 => &mut [],
        // SAFETY: by the caller.
        _ => unsafe { slice::from_raw_parts_mut(first, count as usize) },
    }
}
