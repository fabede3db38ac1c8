//! `rust-hdl-core` 0.46 depends on `svg` 0.10 and uses nothing of it. That crate has macros that a future Rust
//! will reject, so the workspace's `[patch]` puts this empty one in its place.
