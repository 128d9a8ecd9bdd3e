//! Generated programs under `--parallel-tuples`. Their tuples have effects, which then race, so they run
//! on one thread, where the order stays from left to right.

use super::generator::{self, Portability};
use super::oracle::{invocation, run_briefly};
use crate::native::Mode;
use crate::testing::seeds;

#[test]
fn parallel_tuples_change_nothing_but_the_depth() {
    let (mut tried, mut shallower) = (0, 0);
    for seed in seeds(8) {
        let text = generator::program(seed, Portability::Workspan).0.text();
        let Some((plain, printed)) = run_briefly(&invocation(&text).unwrap()) else { continue };
        let flagged = invocation(&format!("(* --parallel-tuples *)\n{text}")).unwrap();
        let (outcome, output) = run_briefly(&flagged).expect("the work is the same");
        assert_eq!((outcome.cost.work, &output), (plain.cost.work, &printed), "seed {seed}");
        assert!(outcome.cost.depth <= plain.cost.depth, "seed {seed}");

        let (mut code, mut pool) =
            (flagged.compile(Mode::Counting).unwrap(), flagged.pool(1).unwrap());
        let native =
            flagged.execute(&mut code, &mut pool, &flagged.world(), &flagged.run_options());
        let native = native.unwrap();
        assert_eq!((native.counted(), native.output), (outcome.cost, output), "seed {seed}");
        tried += 1;
        shallower += usize::from(outcome.cost.depth < plain.cost.depth);
    }
    println!("{tried} programs, of which {shallower} have less depth");
    assert!(2 * shallower > tried);
}
