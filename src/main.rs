//! The `ospf-advisor` binary. Everything it does is in the library.

/// Large databases are many small allocations from several threads, which the system's allocator is slow at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    ospf_advisor::run()
}
