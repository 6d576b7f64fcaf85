//! What the first lowering observes, and what follows from it: which names have only one meaning wherever they are
//! used, and where a global is sure to have been set.

use rustc_hash::{FxHashMap, FxHashSet};

use super::listing::{Name, type_of};
use super::lowering::Routine;
use crate::program::Type;

/// A statement in the copy of one routine. A routine's entry is a node of its own.
pub type Node = (Routine, usize);
pub const ENTRY: usize = usize::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    /// `v = e`, which passes a `LOCAL` by.
    Assign,
    /// As `FOR` and `INPUT` store.
    Visible,
    Global,
    Parameter,
    Local,
}

#[derive(Default)]
pub struct Observations {
    pub accesses: FxHashMap<Node, Vec<(Name, Access)>>,
    pub calls: FxHashMap<Node, Vec<Routine>>,
    /// Where each node can go, and whether that is after an error, when it may have had none of its effects.
    pub edges: FxHashMap<Node, Vec<(usize, bool)>>,
    pub returns: FxHashSet<Node>,
    pub handlers: FxHashSet<Routine>,
    pub arrays: FxHashSet<Name>,
    /// The routines in which a statement can be reached with different loops open.
    pub irregular: FxHashSet<Routine>,
    pub falls_off: bool,
}

/// Names, by their numbers.
#[derive(Clone, Default, PartialEq)]
struct Set(Vec<u64>);

impl Set {
    fn has(&self, number: usize) -> bool {
        self.0.get(number / 64).is_some_and(|word| word >> (number % 64) & 1 != 0)
    }

    fn add(&mut self, number: usize) {
        self.0.resize(self.0.len().max(number / 64 + 1), 0);
        self.0[number / 64] |= 1 << (number % 64);
    }

    /// Gives whether it grew.
    fn add_all(&mut self, other: &Set) -> bool {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0
            .iter_mut()
            .zip(&other.0)
            .fold(false, |grew, (word, more)| (std::mem::replace(word, *word | more) != *word) | grew)
    }

    /// Gives whether it shrank.
    fn keep(&mut self, other: &Set) -> bool {
        let kept = other.0.iter().chain(std::iter::repeat(&0));
        self.0
            .iter_mut()
            .zip(kept)
            .fold(false, |shrank, (word, kept)| (std::mem::replace(word, *word & kept) != *word) | shrank)
    }
}

/// Meets what was known at `key` with a further way there, and gives whether that changed it.
fn meet<Key: std::hash::Hash + Eq>(known: &mut FxHashMap<Key, Set>, key: Key, state: &Set) -> bool {
    let is_new = !known.contains_key(&key);
    known.entry(key).or_insert_with(|| state.clone()).keep(state) || is_new
}

#[derive(Default)]
pub struct Facts {
    numbers: FxHashMap<Name, usize>,
    /// Before each node: the names that its own frame is sure to have bound, and the globals that are sure to be set.
    bound: FxHashMap<Node, Set>,
    set: FxHashMap<Node, Set>,
    parameters: FxHashSet<(Routine, Name)>,
    /// For each routine: the strings that it stores to, as its own variables or as globals.
    assigned_texts: FxHashMap<Routine, Set>,
    /// For each routine: the global strings that a call of it may store to, in callees and error handlers too.
    changed_texts: FxHashMap<Routine, Set>,
    /// The names whose meaning is found at run time.
    pub dynamic: FxHashSet<Name>,
    /// The globals that may be read before they are set.
    pub doubtful: FxHashSet<Name>,
    /// The names that are stored to or bound anywhere but in the main program's entry.
    pub written: FxHashSet<Name>,
    pub irregular: FxHashSet<Routine>,
    pub falls_off: bool,
}

impl Facts {
    pub fn new(seen: &Observations, catches: bool) -> Facts {
        let mut facts = Facts { irregular: seen.irregular.clone(), falls_off: seen.falls_off, ..Facts::default() };
        let all = || {
            seen.accesses
                .iter()
                .flat_map(|(&node, accesses)| accesses.iter().map(move |(name, access)| (node, name, *access)))
        };
        for (node, name, access) in all() {
            let count = facts.numbers.len();
            facts.numbers.entry(name.clone()).or_insert(count);
            facts.parameters.extend((access == Access::Parameter).then(|| (node.0, name.clone())));
            facts.written.extend((access != Access::Read && node != (Routine::MAIN, ENTRY)).then(|| name.clone()));
        }
        let routines: FxHashSet<_> = seen.edges.keys().map(|node| node.0).collect();
        facts.bound = facts.flow(seen, routines.iter().copied(), None, |_, _, access| {
            matches!(access, Access::Parameter | Access::Local)
        });

        let [own, own_parameters] = [true, false].map(|has_locals| {
            let mut sets = FxHashMap::<Routine, Set>::default();
            let binding =
                all().filter(|(.., access)| *access == Access::Parameter || has_locals && *access == Access::Local);
            binding.for_each(|(node, name, _)| sets.entry(node.0).or_default().add(facts.numbers[name]));
            sets
        });
        let mut callees = Edges::default();
        for (node, called) in &seen.calls {
            callees.entry(node.0).or_default().extend(called);
        }
        // A handler may be called from within any routine.
        for &routine in &routines {
            callees.entry(routine).or_default().extend(seen.handlers.iter().chain([&Routine::RECOVERY]));
        }
        let [outer, outer_parameters] = [&own, &own_parameters].map(|own| inherited(&callees, own));
        facts.note_stores_to_texts(all(), &callees);
        for (node, name, access) in all() {
            let has =
                |sets: &FxHashMap<Routine, Set>| sets.get(&node.0).is_some_and(|set| set.has(facts.numbers[name]));
            let is_ambiguous = match access {
                _ if facts.is_local(node, name, access) => false,
                Access::Read | Access::Visible => has(&own) || has(&outer),
                Access::Assign if !facts.is_bound(node, name) => has(&outer_parameters),
                _ => false,
            };
            // Storing to the name of an array may fill it.
            if is_ambiguous
                || seen.arrays.contains(name) && access != Access::Read && !facts.is_local(node, name, access)
            {
                facts.dynamic.insert(name.clone());
            }
        }

        let sets_global = |node, name: &Name, access| access != Access::Read && !facts.is_local(node, name, access);
        let set = facts.flow(
            seen,
            [Routine::MAIN].into_iter().chain(seen.handlers.iter().copied()),
            Some(!catches),
            sets_global,
        );
        facts.set = set;
        let doubtful = all().filter(|&(node, name, access)| {
            access == Access::Read && !facts.is_bound(node, name) && !facts.is_set(node, name)
        });
        facts.doubtful = doubtful.map(|(_, name, _)| name.clone()).collect();
        facts
    }

    fn note_stores_to_texts<'a>(&mut self, accesses: impl Iterator<Item = (Node, &'a Name, Access)>, callees: &Edges) {
        let mut own_globals = FxHashMap::<Routine, Set>::default();
        for (node, name, access) in accesses {
            if type_of(name) == Type::Text && !matches!(access, Access::Read | Access::Parameter) {
                self.assigned_texts.entry(node.0).or_default().add(self.numbers[name]);
                if !self.is_local(node, name, access) {
                    own_globals.entry(node.0).or_default().add(self.numbers[name]);
                }
            }
        }
        let mut callers = Edges::default();
        for (&caller, called) in callees {
            for &callee in called {
                callers.entry(callee).or_default().insert(caller);
            }
        }
        self.changed_texts = inherited(&callers, &own_globals);
        for (routine, own) in own_globals {
            self.changed_texts.entry(routine).or_default().add_all(&own);
        }
    }

    /// Whether a routine's own statements store to a string of this name.
    pub fn assigns(&self, routine: Routine, name: &Name) -> bool {
        self.knows(&self.assigned_texts, routine, name)
    }

    /// Whether a static global string may change during a call of the routine.
    pub fn may_change(&self, routine: Routine, name: &Name) -> bool {
        self.knows(&self.changed_texts, routine, name)
    }

    /// The names that are sure to have had an access that `counts` before each node. With `follows_calls`, that
    /// knowledge passes into calls, and if it is true also out of them.
    fn flow(
        &self,
        seen: &Observations,
        roots: impl Iterator<Item = Routine>,
        follows_calls: Option<bool>,
        counts: impl Fn(Node, &Name, Access) -> bool,
    ) -> FxHashMap<Node, Set> {
        let mut before: FxHashMap<Node, Set> = roots.map(|routine| ((routine, ENTRY), Set::default())).collect();
        let (mut at_return, mut callers) =
            (FxHashMap::<Routine, Set>::default(), FxHashMap::<Routine, FxHashSet<Node>>::default());
        let mut pending: std::collections::BTreeSet<Node> = before.keys().copied().collect();
        while let Some(node) = pending.pop_first() {
            let (entry, mut goes_on) = (before[&node].clone(), true);
            let mut after = entry.clone();
            for &callee in seen.calls.get(&node).into_iter().flatten().filter(|_| follows_calls.is_some()) {
                pending.extend(meet(&mut before, (callee, ENTRY), &entry).then_some((callee, ENTRY)));
                callers.entry(callee).or_default().insert(node);
                match at_return.get(&callee) {
                    _ if follows_calls == Some(false) => {}
                    Some(gained) => _ = after.add_all(gained),
                    None => goes_on = false,
                }
            }
            for (name, _) in
                seen.accesses.get(&node).into_iter().flatten().filter(|(name, access)| counts(node, name, *access))
            {
                after.add(self.numbers[name]);
            }
            if goes_on && seen.returns.contains(&node) && meet(&mut at_return, node.0, &after) {
                pending.extend(callers.get(&node.0).into_iter().flatten());
            }
            for &(target, has_failed) in seen.edges.get(&node).into_iter().flatten().filter(|_| goes_on) {
                pending.extend(
                    meet(&mut before, (node.0, target), if has_failed { &entry } else { &after })
                        .then_some((node.0, target)),
                );
            }
        }
        before
    }

    fn knows<Key: std::hash::Hash + Eq>(&self, sets: &FxHashMap<Key, Set>, key: Key, name: &Name) -> bool {
        sets.get(&key).zip(self.numbers.get(name)).is_some_and(|(set, &number)| set.has(number))
    }

    fn is_bound(&self, node: Node, name: &Name) -> bool {
        self.knows(&self.bound, node, name)
    }

    pub fn is_set(&self, node: Node, name: &Name) -> bool {
        self.knows(&self.set, node, name)
    }

    /// Whether an access is sure to reach the routine's own variable.
    pub fn is_local(&self, node: Node, name: &Name, access: Access) -> bool {
        match access {
            Access::Parameter | Access::Local => true,
            Access::Read | Access::Visible => self.is_bound(node, name),
            Access::Assign => self.parameters.contains(&(node.0, name.clone())),
            Access::Global => false,
        }
    }
}

/// The call graph, in either direction.
type Edges = FxHashMap<Routine, FxHashSet<Routine>>;

/// For each routine, the union of `own` over all the routines from which `edges` lead to it.
fn inherited(edges: &Edges, own: &FxHashMap<Routine, Set>) -> FxHashMap<Routine, Set> {
    let mut received = FxHashMap::<Routine, Set>::default();
    let mut pending = Vec::from_iter(own.keys().copied());
    while let Some(source) = pending.pop() {
        let mut passed = received.get(&source).cloned().unwrap_or_default();
        if let Some(own) = own.get(&source) {
            passed.add_all(own);
        }
        let targets = edges.get(&source).into_iter().flatten();
        pending.extend(targets.filter(|&&target| received.entry(target).or_default().add_all(&passed)));
    }
    received
}
