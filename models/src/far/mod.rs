//! Memory behind CXL.

mod request;

pub use request::{Kind, LINE_BYTES, PAGE_BYTES, Request};
