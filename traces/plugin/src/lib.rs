//! The QEMU plugin behind `branchmark trace record`. It decodes each AArch64 instruction once,
//! writes a CBP 2025 record for each execution, and checks every record against those before it.
//!
//! `branchmark-recorder` compiles this crate into a shared library and embeds it.

pub mod decode;
pub mod tracer;

// These two call into QEMU, so they link only as a library that QEMU loads.
#[cfg(all(target_os = "linux", not(test)))]
mod qemu;
#[cfg(all(target_os = "linux", not(test)))]
mod session;
