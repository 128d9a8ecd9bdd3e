//! What instrumented code runs with. `README.md` beside this has the design.

pub mod counter_map;
pub mod graph;
pub mod log;
pub mod observer;
pub mod races;
mod recorder;
mod resolver;
pub mod services;
pub mod slot;
pub mod traffic;

use std::cell::Cell;
use std::ptr::NonNull;
use std::rc::Rc;

pub use resolver::ProfileRequest;

use super::Compiled;
use crate::core::Observer;
use crate::profile::traffic::TrafficBuilder;
use crate::profile::{GraphBuilder, RawProfile, SourceLine};
use counter_map::{CounterMap, ProfileEvent, Step};
use observer::{Driver, Notices, Receiver};
use races::DetectorBox;
use services::ProfileState;

/// The operations of profiling code. The first operand of each, if it has any, is a context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Probe {
    /// Gives the root's context.
    Root,
    /// Gives another context.
    Step(Step),
    /// The marks of a fork within a run have no operand.
    Event(ProfileEvent),
    /// The event, as many times as the second operand says.
    Repeat(ProfileEvent),
    /// The first effect in a `Transfer::Site`, which says whose site it is.
    Site(SourceLine),
    /// Says whose the next statement's allocation is. Dead-code removal drops it with that.
    Allocation(SourceLine),
}

/// What a graph-recording build reports to.
pub struct GraphRecorder {
    pub graph: GraphBuilder,
    pub traffic: TrafficBuilder,
}

/// The instrument that a run reports to. Each is borrowed for that run, whatever its type says.
#[derive(Clone, Copy, Default)]
pub enum Listener {
    #[default]
    None,
    Profile(NonNull<ProfileState<'static>>),
    Graph(NonNull<GraphRecorder>),
    Observer(NonNull<dyn Receiver>),
    /// The build's own, which its code reaches directly.
    Detector,
}

/// It is set only between runs, so workers may all read it.
pub type ListenerCell = Cell<Listener>;

/// What a build knows of its probes.
#[derive(Default)]
pub struct Probes {
    pub map: CounterMap,
    pub notices: Notices,
    pub detector: Option<DetectorBox>,
    listener: Rc<ListenerCell>,
}

impl Probes {
    /// What generated code passes as a `&ListenerCell`.
    pub fn listener_address(&self) -> i64 {
        Rc::as_ptr(&self.listener) as i64
    }

    pub fn has_listener(&self) -> bool {
        !matches!(self.listener.get(), Listener::None)
    }
}

impl Compiled {
    /// Lets `run` run a profiling build once, and gives what that counted.
    pub fn profile<T>(
        &mut self,
        request: ProfileRequest,
        run: impl FnOnce(&mut Compiled) -> T,
    ) -> (T, RawProfile) {
        assert!(self.options.profiles, "only a profiling build has a counter map");
        let map = std::mem::take(&mut self.probes.map);
        let state = ProfileState::new(request, &map);
        let result = self.reporting_to(Listener::Profile(NonNull::from(&state).cast()), run);
        let profile = state.finish();
        self.probes.map = map;
        (result, profile)
    }

    /// Lets `run` run a graph-recording build once, and gives what it reported.
    pub fn record<T>(&mut self, run: impl FnOnce(&mut Compiled) -> T) -> (T, GraphRecorder) {
        let graph = GraphBuilder::new(self.options.grain.expect("the build records a graph"));
        let mut recorder = GraphRecorder { graph, traffic: TrafficBuilder::default() };
        (self.reporting_to(Listener::Graph(NonNull::from(&mut recorder)), run), recorder)
    }

    /// Lets `run` run an observed build once. A worker's thread calls the observer, with room for a
    /// megabyte of stack; a panic there ends the process.
    pub fn observe<T, O: Observer<Context: Send> + Send>(
        &mut self,
        observer: &mut O,
        run: impl FnOnce(&mut Compiled) -> T,
    ) -> T {
        assert_eq!(self.options.observed, Some(observer.subscription()), "the build's events");
        let mut driver = Driver::new(observer, self.probes.notices.clone(), self.options.focused);
        let borrowed: NonNull<dyn Receiver + '_> = NonNull::from(&mut driver);
        // SAFETY: this changes only a lifetime, and `reporting_to` takes the pointer back.
        let lent = unsafe {
            std::mem::transmute::<NonNull<dyn Receiver + '_>, NonNull<dyn Receiver>>(borrowed)
        };
        let result = self.reporting_to(Listener::Observer(lent), run);
        driver.finish();
        result
    }

    fn reporting_to<T>(&mut self, listener: Listener, run: impl FnOnce(&mut Compiled) -> T) -> T {
        /// Takes the listener back, even if `run` panics.
        struct Loan(Rc<ListenerCell>);
        impl Drop for Loan {
            fn drop(&mut self) {
                self.0.take();
            }
        }
        let loan = Loan(Rc::clone(&self.probes.listener));
        loan.0.set(listener);
        run(self)
    }
}
