//! The end-to-end tests, as one binary.

mod architecture;
mod blame;
mod cases;
mod command_line;
mod complexity;
mod coursework;
mod eval;
mod faults;
mod files;
mod growth;
mod harness;
mod library;
mod loops;
mod machines;
mod manual;
mod memory;
mod native;
mod prediction;
mod profile;
mod races;
mod report;
mod scheduling;
mod source_scan;
mod standard_ml;
mod values;
mod workloads;
