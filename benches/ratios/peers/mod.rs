//! The workloads again, in Rust with rayon.
//!
//! A peer takes its workload's steps, on the same kind of data and with 64-bit numbers. Within that
//! it is as fast as we can make it: nothing forks below a cutoff, where reductions and scans become
//! loops; temporaries are fused or reused; arithmetic is unchecked; and the allocator is mimalloc.

mod calls;
mod common;
mod geometry;
mod kernels;
mod products;
mod reals;
mod sequences;
mod shortcuts;
mod sorts;
mod trees;
mod union;

use std::hint::black_box;
use std::time::Instant;

use serde_json::json;

use crate::Outcome;

/// A program that takes a size and gives its checksum as workspan would print it.
pub struct Peer {
    pub name: &'static str,
    /// What the workload exercises, or what a shortcut does instead.
    pub about: &'static str,
    run: fn(usize) -> String,
}

macro_rules! peers {
    ($($name:literal, $about:literal, $function:path;)*) => {
        &[$(Peer { name: $name, about: $about, run: |n| format!("{:?}", $function(n)) }),*]
    };
}

pub const PEERS: &[Peer] = peers! {
    "fib", "calls", calls::fib;
    "sum", "closures", calls::sum;
    "primes", "uneven loops", calls::primes;
    "nqueens", "closures, lists", calls::nqueens;
    "scan", "flat vectors", sequences::scan;
    "filter", "flat vectors", sequences::filter;
    "heat", "short phases", sequences::heat;
    "mergesort", "small vectors", sorts::mergesort;
    "quicksort", "small vectors", sorts::quicksort;
    "matmul", "nested vectors", products::matmul;
    "tree", "trees", trees::tree;
    "garbage", "lists", trees::garbage;
    "mcss", "calls, records", sequences::mcss;
    "parens", "flat vectors", sequences::parens;
    "samplesort", "nested vectors", sorts::samplesort;
    "wordcount", "strings", sorts::wordcount;
    "quickhull", "flat tuples", geometry::quickhull;
    "bfs", "nested vectors", geometry::bfs;
    "nbody", "reals", reals::nbody;
    "mandelbrot", "reals", reals::mandelbrot;
    "karatsuba", "small vectors", products::karatsuba;
    "strassen", "trees", products::strassen;
    "union", "trees", union::union;
};

/// The same answers by other algorithms, which a Rust programmer would sooner use.
pub const SHORTCUTS: &[Peer] = peers! {
    "scan", "two passes over blocks", shortcuts::scan;
    "filter", "rayon's filter", shortcuts::filter;
    "mergesort", "rayon's stable sort", shortcuts::mergesort;
    "quicksort", "rayon's unstable sort", shortcuts::quicksort;
};

/// Sequential, and with workspan's checks for overflow.
const CHECKED: &[Peer] = peers! {
    "fib", "calls", calls::checked_fib;
};

/// The programs of `benches/kernels`.
pub const KERNELS: &[Peer] = peers! {
    "dot", "`zipWith`, `reduce` of reals", kernels::dot;
    "squares", "`map`, `reduce` of ints", kernels::squares;
    "farthest", "`map`, `reduce` by `Real.max`", kernels::farthest;
    "evens", "`map`, `filter`, `map`, `reduce`", kernels::evens;
    "balance", "`map`, `scanIncl`, `reduce`", kernels::balance;
    "saxpy", "`zipWith` in a loop", kernels::saxpy;
    "smooth", "a stencil in a loop", kernels::smooth;
    "histogram", "a loop over a string", kernels::histogram;
    "product", "loops over arrays", kernels::product;
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Family {
    Rayon,
    Shortcut,
    Checked,
    Kernel,
}

impl Family {
    pub fn find(self, name: &str) -> Option<&'static Peer> {
        let peers = match self {
            Family::Rayon => PEERS,
            Family::Shortcut => SHORTCUTS,
            Family::Checked => CHECKED,
            Family::Kernel => KERNELS,
        };
        peers.iter().find(|peer| peer.name == name)
    }
}

/// Run one peer, and print its value and time as `workspan run --json` does
#[derive(clap::Args)]
pub struct Request {
    #[arg(value_enum, ignore_case = true)]
    family: Family,
    name: String,
    size: usize,
    threads: usize,
}

impl Request {
    pub fn answer(&self) -> Outcome<()> {
        let peer = self.family.find(&self.name).ok_or("there is no such peer")?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build()?;
        let (value, elapsed) = pool.install(|| {
            let start = Instant::now();
            ((peer.run)(black_box(self.size)), start.elapsed())
        });
        println!("{}", json!({ "value": value, "seconds": elapsed.as_secs_f64() }));
        Ok(())
    }
}
