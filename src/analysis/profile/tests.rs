//! Compares native profiles and cost graphs with those of the cost semantics.

use std::path::Path;
use std::sync::Arc;

use super::{Profiler, by_reference, scope};
use crate::analysis::model::Sampling;
use crate::analysis::simulate::{greedy_steps, steal};
use crate::analysis::{Invocation, Settings, graph};
use crate::core::{Cost, FunctionId};
use crate::limits::Limits;
use crate::load::{Dialect, Input, LoadOptions, WORKLOADS};
use crate::profile::{CostGraph, NodeKind, Profile, Scope};
use crate::runtime::{Pool, RunOptions};
use crate::testing::{self, Forms, Sample};

fn invocation(input: Input, arguments: &[String], focus: Option<&str>) -> Invocation {
    let settings = Settings { focus: focus.map(str::to_owned), ..Settings::default() };
    Invocation::new(Arc::new(input), arguments, settings).unwrap_or_else(|fault| panic!("{fault}"))
}

pub(super) fn minml(text: &str, focus: Option<&str>) -> Invocation {
    invocation(testing::input(text), &[], focus)
}

pub(super) fn sml(text: &str, focus: Option<&str>) -> Invocation {
    let options = LoadOptions::default();
    invocation(
        Input::from_text(Path::new("test.sml"), text.to_owned(), Dialect::StandardMl, &options),
        &[],
        focus,
    )
}

fn sum(costs: impl Iterator<Item = Cost>) -> Cost {
    costs.fold(Cost::ZERO, Cost::then)
}

/// Thread pools of 1, 2 and 8 threads.
struct Pools([Pool; 3]);

impl Pools {
    fn new() -> Pools {
        Pools([1, 2, 8].map(|threads| Pool::new(threads, &Limits::default()).unwrap()))
    }

    /// Compares the native profile, and the what-if of its most critical function, with the
    /// reference's.
    fn assert_profiles(&mut self, invocation: &Invocation, name: &str) {
        let mut profiler = Profiler::new(invocation, 1).unwrap();
        let plain = scope(invocation, false);
        let expected = self.assert_profile(&mut profiler, &plain, &[], name);
        let critical: Vec<FunctionId> =
            expected.critical().iter().take(1).map(|row| row.id).collect();
        self.assert_profile(&mut profiler, &plain, &critical, name);
        if invocation.input.dialect == Dialect::StandardMl {
            self.assert_profile(&mut profiler, &scope(invocation, true), &[], name);
        }
    }

    fn assert_profile(
        &mut self,
        profiler: &mut Profiler,
        scope: &Scope,
        weightless: &[FunctionId],
        name: &str,
    ) -> Profile {
        let expected = by_reference(profiler.invocation, scope, weightless).unwrap();
        assert_sums(&expected.profile);
        assert!(
            !weightless.is_empty() || expected.evaluation.cost == Some(expected.profile.cost),
            "{name}"
        );
        for (at, eager_promotion) in [(0, false), (0, true), (1, false), (1, true), (2, true)] {
            std::mem::swap(&mut profiler.pool, &mut self.0[at]);
            let found = profiler.run(
                scope,
                weightless,
                &RunOptions { eager_promotion, ..RunOptions::default() },
            );
            std::mem::swap(&mut profiler.pool, &mut self.0[at]);
            let how = format!("pool {at}, eager {eager_promotion}, without {weightless:?}: {name}");
            let found = found.unwrap_or_else(|fault| panic!("{fault} on {how}"));
            assert_eq!(found.evaluation.ending, expected.evaluation.ending, "{how}");
            assert_eq!(found.evaluation.cost, Some(expected.profile.cost), "{how}");
            let profile = found.profile.without_allocation();
            assert_eq!(profile.functions, expected.profile.functions, "{how}");
            assert_eq!(profile, expected.profile, "{how}");
        }
        expected.profile
    }
}

fn assert_sums(profile: &Profile) {
    assert_eq!(sum(profile.functions.iter().map(|row| row.own)), profile.cost);
    assert_eq!(sum(profile.lines.iter().map(|row| row.own)), profile.cost);
    assert_eq!(sum(profile.frames.iter().map(|frame| frame.own)), profile.cost);
}

/// Each node's cost is that of its children, and the schedules are within Brent's bounds.
fn assert_sound(graph: &CostGraph, cost: Cost, name: &str) {
    assert_eq!(graph.cost(), cost, "{name}");
    for node in &graph.nodes {
        let children = graph.nodes[node.children.clone()].iter().map(|child| child.cost);
        match node.shape {
            NodeKind::Leaf => {
                assert!((1..=node.cost.work.0).contains(&node.cost.depth.0), "{node:?} in {name}")
            }
            NodeKind::Series => assert_eq!(sum(children), node.cost, "{name}"),
            NodeKind::Parallel => {
                assert_eq!(children.fold(Cost::ZERO, Cost::beside), node.cost, "{name}")
            }
        }
    }
    let (work, depth) = (cost.work.0, cost.depth.0);
    for p in [1, 2, 3, 16, 4096] {
        let least = work.div_ceil(p).max(depth);
        let greedy = greedy_steps(graph, p as usize);
        assert!((least..=(work - depth) / p + depth).contains(&greedy), "{greedy} on {p}: {name}");
        assert!(steal(graph, p as usize, 1).steps >= least, "on {p}: {name}");
    }
}

/// Checks the whole graph, and native graphs of these grains.
fn assert_graphs(invocation: &Invocation, grains: &[u64], name: &str) {
    let cost = invocation.count(1).unwrap().0;
    let whole =
        graph::record(invocation, cost.work, &mut invocation.pool(1).unwrap()).unwrap().graph;
    assert_sound(&whole, cost, name);
    let sampled = Sampling::new(invocation).unwrap().run(&mut invocation.pool(1).unwrap(), 1);
    assert_eq!(sampled.unwrap().0.work, cost.work.0, "{name}");
    for &grain in grains {
        let native = graph::folded(invocation, grain).unwrap();
        assert_sound(&native, cost, name);
        assert!(native.nodes.len() as u64 <= 1 + 16 * cost.work.0 / grain, "{name}");
    }
}

/// Most are; the few others would take most of the time.
fn is_quick_to_compile(sample: &Sample) -> bool {
    sample.program.exprs.len() < 400
}

#[test]
fn profiles_agree_on_generated_programs() {
    let mut pools = Pools::new();
    for sample in testing::samples(40, Forms::ALL).filter(is_quick_to_compile) {
        // Many short lines tell more instructions apart.
        let text = sample.text.replace(" (", "\n(").replace(", ", ",\n");
        let mut invocation = minml(&text, None);
        invocation.settings.no_optimise = sample.seed % 4 == 0;
        pools.assert_profiles(&invocation, &sample.to_string());

        let profile = by_reference(&invocation, &Scope::default(), &[]).unwrap().profile;
        if let Some(called) =
            profile.functions.iter().rfind(|row| row.calls > 0 && sample.seed % 2 == 0)
        {
            pools.assert_profiles(
                &minml(&text, Some(&called.name)),
                &format!("{} of {sample}", called.name),
            );
        }
    }
}

#[test]
fn whole_graphs_of_generated_programs_are_within_brents_bounds() {
    let mut pool = minml("1", None).pool(1).unwrap();
    for sample in testing::samples(200, Forms::ALL) {
        let (invocation, work) = (minml(&sample.text, None), sample.outcome.cost.work);
        let graph = graph::record(&invocation, work, &mut pool).unwrap().graph;
        assert!(!graph.is_folded(), "{sample}");
        assert_sound(&graph, sample.outcome.cost, &sample.to_string());
    }
}

#[test]
fn folded_graphs_of_generated_programs_are_sound() {
    for sample in testing::samples(30, Forms::ALL).filter(is_quick_to_compile) {
        assert_graphs(&minml(&sample.text, None), &[1 << (sample.seed % 6)], &sample.to_string());
    }
}

#[test]
fn profiles_and_graphs_agree_on_the_cases() {
    let mut pools = Pools::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).unwrap() {
        let path = entry.unwrap().path().display().to_string();
        let input = Input::open(&path, &LoadOptions::default()).unwrap();
        let arguments = input.header.arguments.clone();
        let invocation = invocation(input, &arguments, None);
        pools.assert_profiles(&invocation, &path);
        assert_graphs(&invocation, &[4], &path);
    }
}

#[test]
fn profiles_agree_on_the_workloads() {
    let mut pools = Pools::new();
    for workload in WORKLOADS {
        // The cost semantics is slow when it attributes, so the size is half that of `check`.
        let mut arguments = workload.header().check;
        arguments[0] = (arguments[0].parse::<u64>().unwrap() / 2).to_string();
        let invocation = invocation(workload.input(&LoadOptions::default()), &arguments, None);
        let mut profiler = Profiler::new(&invocation, 1).unwrap();
        pools.assert_profile(&mut profiler, &Scope::default(), &[], workload.name);
    }
}

#[test]
fn cancelled_tasks_count_for_nothing() {
    let text = "
        fun count (n) is if n = 0 then 0 else 1 + count(n - 1)
        fun spin (n) is spin(n)
        fun late (n) is count(n) / 0
        fun pair (n) is try let a be late(n) and b be spin(0) in a + b end ow 1
        fun wide (n) is size(map(fn i => i * i, index(n))) + wide(n)
        fun mapping (n) is try let a be late(n) and b be wide(100000) in a + b end ow 3
        fun row (n) is
          try size(map(fn i => if i = 40 then late(n) else if i > 50 then spin(0) else count(i * 9),
                       index(99)))
          ow 2;
        map(fn n => pair(300 * n) + mapping(300 * n) + row(100 * n), index(6))";
    let mut pools = Pools::new();
    for focus in [None, Some("count")] {
        let invocation = minml(text, focus);
        pools.assert_profiles(&invocation, text);
        assert_graphs(&invocation, &[64, 1024], text);
    }
}

#[test]
fn spines_outgrow_the_log_leaning_either_way() {
    let text = "
        fun work (n) is if n = 0 then 0 else work(n - 1)
        fun left (n) is if n = 0 then 0 else
          let a be left(n - 1) and b be work(n mod 7) in a + b end
        fun right (n) is if n = 0 then 0 else
          let a be work(if n = 900 then 9000 else n mod 7) and b be right(n - 1) in a + b end;
        left(1500) + right(1500)";
    let invocation = minml(text, None);
    Pools::new().assert_profiles(&invocation, text);
    assert_graphs(&invocation, &[1, 512, 1024], text);
}

#[test]
fn a_function_that_is_cut_into_pieces_agrees() {
    let step = |at| format!("split (x{at} + 1, x{at} * 1 - 2) as (x{}, _) in\n", at + 1);
    let steps: String = (0..700).map(step).collect();
    let text = format!("let x0 be size(index(3)) in {steps} x700");
    Pools::new().assert_profiles(&minml(&text, None), "700 splits");
}

#[test]
fn library_code_loops_closures_and_exits_agree() {
    let text = r#"
        exception Stop of int
        fun twice f x = f (f x)
        fun total s = Seq.reduce op+ 0 s
        fun squares n = Seq.tabulate (fn i => twice (fn x => x * x mod 97) i) n
        fun spin n = let val i = ref 0 in while !i < n do
              i := !i + 1 end
        fun apply [] x = x | apply (f :: fs) x = apply fs (f x)
        val steps = [fn x => x + 1, fn x => x * 2, ~, abs, fn x => size (Int.toString x ^ "!")]
        val a = total (squares 300) + apply (steps @ steps) 3
        val b = (ForkJoin.parfor 2 (0, 60) (fn i => if i = 31 then raise Stop i else spin i); 0)
                handle Stop i => i
        val c = Seq.sort Int.compare (squares 50)
        val _ = ForkJoin.par (fn () => (spin 40; Array.array (500, 0)),
                              fn () => (spin 700; OS.Process.exit OS.Process.success))"#;
    let mut pools = Pools::new();
    for focus in [None, Some("twice"), Some("Seq.sort")] {
        let invocation = sml(text, focus);
        pools.assert_profiles(&invocation, &format!("{focus:?}"));
        assert_graphs(&invocation, &[16], &format!("{focus:?}"));
    }
}
