//! Findings, for a reader.

use super::page::Page;
use crate::advice::{Finding, Severity, counted};
use crate::topology::Topology;

pub fn text(topology: &Topology, findings: &[Finding]) -> String {
    let count = |severity: Severity, noun: &str| {
        counted(findings.iter().filter(|finding| finding.severity == severity).count(), noun)
    };
    let mut page = Page::default();
    page.line(format!(
        "Audit:   {}, {} and {}.",
        count(Severity::Error, "error"),
        count(Severity::Warning, "warning"),
        count(Severity::Info, "note")
    ));
    page.view(topology);
    page.findings(findings);
    page.finish()
}
