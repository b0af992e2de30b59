//! Structs that start with their own size, so that they can grow.
//!
//! A caller compiled against an older header has a prefix of today's struct. Only that prefix is
//! read or written, and the fields beyond it keep their defaults. None of these structs ends in
//! padding, so a new field always changes the size.

use crate::model::{Error, Result};

/// The bytes of the size field.
const HEAD: usize = size_of::<usize>();
/// No struct will ever be this large, so such a size was never initialised.
const ABSURD: usize = 1 << 14;

fn plausible(size: usize) -> bool {
    (HEAD..ABSURD).contains(&size) && size.is_multiple_of(HEAD)
}

/// Fills the caller's struct of `size` bytes from `value`, and any unknown fields with zeros.
pub(super) unsafe fn store<T>(target: *mut T, size: usize, value: &T) {
    if target.is_null() || !plausible(size) {
        return;
    }
    let (bytes, known) = (target.cast::<u8>(), size.min(size_of::<T>()));
    // SAFETY: the caller's struct has `size` bytes and starts with a `usize`.
    unsafe {
        bytes.copy_from_nonoverlapping(std::ptr::from_ref(value).cast(), known);
        bytes.add(known).write_bytes(0, size - known);
        target.cast::<usize>().write(size);
    }
}

/// The size that the caller's struct declares, or `None` for NULL.
pub(super) unsafe fn declared<T>(name: &str, given: *const T) -> Result<Option<usize>> {
    // SAFETY: the struct starts with a `usize`.
    match unsafe { given.cast::<usize>().as_ref() } {
        Some(&size) if !plausible(size) => Err(Error::BadOption(format!(
            "{name} has size {size}; fill it with nearsys_{name}_init first"
        ))),
        size => Ok(size.copied()),
    }
}

pub(super) fn unknown_field(name: &str) -> Error {
    Error::BadOption(format!(
        "{name} sets a field that this version of the library does not have"
    ))
}

/// The caller's struct over the defaults. Every bit pattern must be a valid `T`.
pub(super) unsafe fn load<T: Default>(name: &str, given: *const T) -> Result<T> {
    let mut value = T::default();
    // SAFETY: `given` is NULL or has the size that it declares.
    unsafe {
        let Some(size) = declared(name, given)? else {
            return Ok(value);
        };
        let (bytes, known) = (given.cast::<u8>(), size.min(size_of::<T>()));
        if (known..size).any(|at| bytes.add(at).read() != 0) {
            return Err(unknown_field(name));
        }
        bytes.copy_to_nonoverlapping(std::ptr::from_mut(&mut value).cast(), known);
    }
    Ok(value)
}
