//! Raw declarations for `<proxcubic/proxcubic.h>`, which states each function's contract.
//! The `proxcubic` crate is the safe interface.
#![no_std]
#![allow(non_camel_case_types)]

mod header;
pub use header::*;

/// The body of a handle: it cannot be made, and is neither `Send`, `Sync` nor `Unpin`.
#[repr(C)]
struct Opaque([u8; 0], core::marker::PhantomData<(*mut u8, core::marker::PhantomPinned)>);
