//! Resolves paths and runs to calling contexts, lines and costs, for one request.

use rustc_hash::{FxHashMap, FxHashSet};

use super::counter_map::{CounterMap, Path, ProfileEvent, Region, RunId, Step, keep_critical};
use crate::core::{Cost, ExprId, ExprKind, Focus, FunctionId, Program};
use crate::profile::{CallTree, ContextId, RawProfile, Role, Scope, SourceLine, Times};

/// Once the distinct tables have this many slots, new ones forget which lines are calling; at twice
/// as many, they forget which functions are.
const SLOTS_IN_FULL: usize = 1 << 21;

/// What a profile is to say.
#[derive(Clone, Copy)]
pub struct ProfileRequest<'a> {
    pub program: &'a Program,
    pub focus: Option<&'a Focus>,
    pub scope: &'a Scope,
    /// The functions whose own instructions add no depth.
    pub weightless: &'a [FunctionId],
    /// Whether to count in a call tree, which hides no function, and not by the scope.
    pub call_tree: bool,
}

/// Where a path leads.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Location {
    context: ContextId,
    /// The line of an application; or, in hidden code, the line that called it.
    line: Option<SourceLine>,
    focus: FocusState,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum FocusState {
    Setup,
    Outside,
    Inside,
}

/// A numbered location, which is the same for every task. The root's is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Base(pub u32);

pub struct Resolver<'a> {
    request: ProfileRequest<'a>,
    map: &'a CounterMap,
    bases: Vec<Location>,
    base_ids: FxHashMap<Location, Base>,
    reached: FxHashMap<(Base, Path), Location>,
    tables: FxHashSet<(Base, Region)>,
    slots: usize,
    pub profile: RawProfile,
}

impl<'a> Resolver<'a> {
    pub fn new(request: ProfileRequest<'a>, map: &'a CounterMap) -> Self {
        let focus = if request.focus.is_some() { FocusState::Outside } else { FocusState::Inside };
        let root = Location { context: ContextId::TOP, line: None, focus };
        Resolver {
            request,
            map,
            bases: vec![root],
            base_ids: FxHashMap::from_iter([(root, Base(0))]),
            reached: FxHashMap::default(),
            tables: FxHashSet::default(),
            slots: 0,
            profile: RawProfile::native(request.call_tree.then(CallTree::default)),
        }
    }

    fn follow(&mut self, base: Base, mut path: Path) -> Location {
        let mut steps = Vec::new();
        let mut location = loop {
            match (self.map.last_step(path), self.reached.get(&(base, path))) {
                (None, _) => break self.bases[base.0 as usize],
                (_, Some(&known)) => break known,
                (Some((before, step)), None) => {
                    steps.push((path, step));
                    path = before;
                }
            }
        };
        for (path, step) in steps.into_iter().rev() {
            location = self.take(location, step);
            self.reached.insert((base, path), location);
        }
        location
    }

    fn take(&mut self, from: Location, step: Step) -> Location {
        match step {
            Step::Setup => Location { focus: FocusState::Setup, ..from },
            Step::From(line) => Location { line: from.line.or(Some(line)), ..from },
            Step::Into(_) if from.focus == FocusState::Setup => from,
            Step::Into(lambda) => {
                let ProfileRequest { program, scope, .. } = self.request;
                let line = from.line.expect("a lambda is entered from an application");
                let (context, line) = match &mut self.profile.call_tree {
                    Some(tree) => (tree.enter(program, from.context, line, lambda), None),
                    None => {
                        let role = scope.role(program, lambda);
                        let context = self.profile.contexts.enter(from.context, line, role);
                        (context, (role == Role::Hidden).then_some(line))
                    }
                };
                Location { context, line, focus: self.focus_of_call(from.focus, lambda) }
            }
        }
    }

    fn focus_of_call(&self, caller: FocusState, lambda: ExprId) -> FocusState {
        let ExprKind::Lambda(lambda) = &self.request.program[lambda].kind else { return caller };
        let focused = self.request.focus.is_some_and(|focus| focus.contains(lambda.owner));
        if caller == FocusState::Outside && focused && lambda.is_call {
            FocusState::Inside
        } else {
            caller
        }
    }

    /// The base of the region's table, when the region is passed this link.
    pub fn base(&mut self, from: Base, path: Path, region: Region) -> Base {
        let mut location = self.follow(from, path);
        let known =
            self.base_ids.get(&location).is_some_and(|&base| self.tables.contains(&(base, region)));
        if !known && self.slots > SLOTS_IN_FULL && !self.request.call_tree {
            location.context =
                self.profile.contexts.coarsen(location.context, self.slots > 2 * SLOTS_IN_FULL);
        }
        let base = *self.base_ids.entry(location).or_insert_with(|| {
            self.bases.push(location);
            Base(self.bases.len() as u32 - 1)
        });
        if self.tables.insert((base, region)) {
            self.slots += 1 + self.map.layout(region).len();
        }
        base
    }

    /// The line to which a fork site's cost goes, if it counts.
    pub fn site(&mut self, base: Base, path: Path, line: SourceLine) -> Option<SourceLine> {
        self.owner(base, (path, ProfileEvent::Part(line))).map(|(_, line)| line)
    }

    /// To whom an event is charged, if it counts.
    fn owner(
        &mut self,
        base: Base,
        (path, event): (Path, ProfileEvent),
    ) -> Option<(ContextId, SourceLine)> {
        let Location { context, line: calling, mut focus } = self.follow(base, path);
        let line = match event {
            ProfileEvent::Instruction(line)
            | ProfileEvent::Width(line)
            | ProfileEvent::Fork(line, _)
            | ProfileEvent::Part(line) => calling.unwrap_or(line),
            ProfileEvent::Application(lambda) | ProfileEvent::Turn(lambda) => {
                focus = self.focus_of_call(focus, lambda);
                calling?
            }
            ProfileEvent::Byte(line) => calling.or(line)?,
            ProfileEvent::Open | ProfileEvent::Next | ProfileEvent::Close => return None,
        };
        (focus == FocusState::Inside).then_some((context, line))
    }

    /// What each event of a run adds to the run's depth.
    fn depths(&mut self, base: Base, events: &[(Path, ProfileEvent)]) -> Vec<u64> {
        let weightless = self.request.weightless;
        let mut depth = |&event: &(Path, ProfileEvent)| {
            let lost = !weightless.is_empty()
                && self.owner(base, event).is_some_and(|(context, _)| {
                    weightless.contains(&self.profile.contexts.running(context))
                });
            if lost { 0 } else { event.1.depth() }
        };
        let mut depths: Vec<u64> = events.iter().map(&mut depth).collect();
        keep_critical(events, &mut depths);
        depths
    }

    /// A run's work less its depth.
    pub fn slack(&mut self, base: Base, run: RunId) -> u64 {
        let events = self.map.events(run);
        self.map.work(run) - self.depths(base, &events).iter().sum::<u64>()
    }

    /// Adds to the profile a run that happened so many times in all, and so many on the critical path.
    pub fn count(&mut self, base: Base, run: RunId, times: u64, critical: u64) {
        let events = self.map.events(run);
        for (&event, depth) in events.iter().zip(self.depths(base, &events)) {
            let Some((context, line)) = self.owner(base, event) else { continue };
            let cost = Cost::new(times * event.1.work(), critical * depth);
            if let Some(tree) = &mut self.profile.call_tree {
                tree.charge(context, cost);
                match event.1 {
                    ProfileEvent::Application(lambda) | ProfileEvent::Turn(lambda) => {
                        let callee = tree.enter(self.request.program, context, line, lambda);
                        // An application on the shallower side of a fork within the run has no depth.
                        let critical = critical * u64::from(depth == event.1.depth());
                        tree.call(context, callee, Times { all: times, critical });
                    }
                    ProfileEvent::Fork(..) => tree.fork(context),
                    _ => {}
                }
                continue;
            }
            self.profile.charge(context, line, cost);
            let (forks, parts) = match event.1 {
                ProfileEvent::Fork(_, parts) => (1, u64::from(parts)),
                ProfileEvent::Part(_) => (0, 1),
                ProfileEvent::Byte(_) => {
                    self.profile.allocate(context, line, times);
                    continue;
                }
                ProfileEvent::Application(lambda) => {
                    let role = self.request.scope.role(self.request.program, lambda);
                    if let Role::Own { function, is_call: true } = role {
                        self.profile.call(function, line, times);
                    }
                    continue;
                }
                _ => continue,
            };
            let site = self.profile.forks.entry(line).or_default();
            site.forks += times * forks;
            site.parts += times * parts;
        }
    }
}
