//! The `ospf-advisor` binary. Everything it does is in the library.

fn main() -> std::process::ExitCode {
    ospf_advisor::run()
}
