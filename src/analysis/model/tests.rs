//! The model on made-up graphs, whose right answers are known.

use super::samples::Runs;
use super::schedule::tests::side_by_side;
use super::*;
use crate::analysis::target::Prices;
use crate::profile::traffic::Transfer;
use crate::runtime::Phase;

const WORK: u64 = 1 << 20;

/// `serial` in all, and `count` phases of `parts` equal parts that take `each` in all.
fn graph(serial: u64, count: u64, each: u64, parts: u64) -> TaskGraph {
    let steps = side_by_side(&vec![each / parts; parts as usize]);
    let (represents, during, size) = (count * each, 0..WORK / count, WORK / count);
    let phase = Phase { time: each, represents, during, size, steps, ..Phase::default() };
    TaskGraph { serial, phases: vec![phase], work: WORK, ..TaskGraph::default() }
}

/// The program streams through these bytes.
fn model_of(told: Vec<(usize, Vec<TaskGraph>)>, bytes: f64, target: Target) -> Model {
    let far = u64::MAX;
    let transfer = |at| Transfer {
        at,
        distance: far,
        since_touched: far,
        since_written: far,
        is_exclusive: false,
    };
    let transfers = (0..WORK).step_by(1024).map(transfer).collect();
    let samples = Samples {
        told: told.into_iter().map(|(count, graphs)| (count, Runs(graphs))).collect(),
        traffic: Traffic { transfers, weight: bytes / 1024.0 },
        cost_graph: Err(Error::Usage(String::new())),
        warnings: Vec::new(),
    };
    Model::on(Arc::new(samples), target)
}

fn model(graph: TaskGraph, target: Target) -> Model {
    model_of(vec![(1, vec![graph])], 0.0, target)
}

fn priced(prices: Prices) -> Target {
    Target { prices, ..Target::ideal(4096) }
}

/// 64 cores, with 10 bytes a nanosecond for one and 100 for all.
fn server() -> Target {
    let memory = Memory { bandwidth: 100.0, core_bandwidth: 10.0, ..Target::ideal(64).memory };
    Target { name: Some("server".to_owned()), memory, ..Target::ideal(64) }
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 0.01, "{found} is not {expected}");
}

#[test]
fn a_serial_part_counts_by_its_time() {
    let model = model(graph(1 << 30, 1, 3 << 30, 64), Target::ideal(4096));
    assert_eq!((model.speedup(1), model.constraint(1)), (1.0, Constraint::None));
    assert_near(model.speedup(2), 1.6);
    assert_near(model.speedup(4096), 4.0 / (1.0 + 3.0 / 64.0));
    assert_eq!(model.constraint(64), Constraint::Depth);
    assert!((model.speedup(16)..model.speedup(32)).contains(&model.interpolated(24)));
}

#[test]
fn steals_matter_to_short_phases_alone_and_can_cost_more_than_they_gain() {
    let target = || priced(Prices { steal: 20e3, ..Prices::default() });
    assert_near(model(graph(0, 1, 1 << 30, 64), target()).speedup(2), 2.0);
    let short = model(graph(0, 1 << 10, 1 << 14, 2), target());
    assert!(short.speedup(2) < 0.5, "{}", short.speedup(2));
    assert_eq!(short.constraint(2), Constraint::Scheduling);
}

#[test]
fn marking_that_cannot_be_shared_is_a_limit_of_its_own() {
    let graph = TaskGraph { collecting: 1 << 30, ..graph(0, 1, 3 << 30, 64) };
    let brief = model(TaskGraph { collections: 1 << 16, ..graph.clone() }, Target::ideal(4096));
    let model = model(graph, Target::ideal(4096));
    assert_near(model.speedup(2), 1.6);
    assert_eq!(model.constraint(64), Constraint::Collection);
    // Collections that find nothing alive are so many times rarer on more threads.
    assert_near(brief.speedup(64), 64.0);
}

#[test]
fn bandwidth_bounds_a_stream_and_a_target_has_only_its_own_cores() {
    let stream = |bytes| model_of(vec![(1, vec![graph(0, 1, 1 << 30, 64)])], bytes, server());
    let (heavy, light) = (stream(10.0 * (1 << 30) as f64), stream(1e6));
    assert_near(heavy.speedup(64), 10.0);
    assert_eq!([2, 64].map(|p| heavy.constraint(p)), [Constraint::None, Constraint::Memory]);
    assert_near(light.speedup(64), 64.0);
    assert_eq!(light.speedup(4096), light.speedup(64));
    // One core of the target cannot read so much in the time that this machine took.
    assert_near(stream(20.0 * (1 << 30) as f64).slowness(), 2.0);
}

#[test]
fn a_what_if_removes_the_time_lost_to_depth_but_not_the_need_for_memory() {
    let graph = || graph(1 << 30, 1, 3 << 30, 64);
    let model = model(graph(), Target::ideal(4096));
    assert_near(model.with_depth(0.5).speedup(2), 4.0 / 2.25);
    assert_near(model.with_depth(0.0).speedup(4), 4.0);
    let stream = model_of(vec![(1, vec![graph()])], 30.0 * (1 << 30) as f64, server());
    assert!(stream.with_depth(0.0).speedup(64) < 14.0);
}

#[test]
fn each_count_has_the_run_that_was_told_of_it() {
    let serial = TaskGraph { serial: 1 << 30, work: WORK, ..TaskGraph::default() };
    // That the second run was slower is chance, as it did the same work.
    let told = vec![(1, vec![serial]), (8, vec![graph(0, 1, 1 << 31, 8)])];
    let model = model_of(told, 0.0, Target::ideal(4096));
    assert_near(model.speedup(8), 8.0);
    assert_near(model.speedup(64), 8.0);
}

#[test]
fn runs_that_differ_give_a_range_and_a_warning() {
    let runs = |serials: [u64; 3]| {
        let graphs = serials.map(|serial| graph(serial, 1, 1 << 30, 64)).to_vec();
        let model = model_of(vec![(1, graphs)], 0.0, Target::ideal(4096));
        model.warnings(&[2, 64].map(|threads| (threads, model.forecast(threads))))
    };
    assert_eq!(runs([1 << 20, 1 << 19, 1 << 21]), Vec::<String>::new());
    let warnings = runs([1 << 24, 1 << 20, 1 << 25]);
    assert!(warnings[0].contains("from 64 threads on: there it lies between 22.0 and 60.3"));

    let doubtful =
        model(TaskGraph { doubted: 1 << 24, ..graph(1 << 24, 1, 1 << 30, 64) }, server());
    let Forecast { speedup, low, high, .. } = doubtful.forecast(64);
    assert!(low < 0.85 * speedup && high == speedup);
}
