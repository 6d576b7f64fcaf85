//! Drives the lowering: makes each routine's copy, a statement at a time, as far as control can reach.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use jiffy_runtime::Fault;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::Cells;
use super::errors::fault;
use super::evals::Evals;
pub use super::facts::Access;
use super::facts::{ENTRY, Facts, Node, Observations};
use super::library::process::Names;
pub use super::listing::{INTEGER, Name, REAL, Token, type_of};
use super::listing::{Listing, Statement};
use super::loops::Counted;
use super::recovery::Recovery;
use super::tokenize::{Storage, tokenised_names};
use crate::dialect::control_stack::ControlStack;
pub use crate::program::build::{Builder, Label};
pub use crate::program::*;

/// The statement has ended in an error, which has been emitted.
pub struct Stop;

pub type Lowered<T> = Result<T, Stop>;

pub const TEXT_LIMIT: u32 = 1 << 28;
/// About how many microseconds a statement takes in the original's interpreter.
const STATEMENT_DURATION: u32 = 2;

pub fn whole(slot: Slot) -> IntExpression {
    IntExpression::Load(IntType::I64, Place::Variable(slot))
}

pub fn text(text: &str) -> Expression {
    TextExpression::constant(text.as_bytes()).into()
}

/// What has pushed a frame.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Frame {
    None,
    Function,
    Procedure,
    Subroutine,
    Eval,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Routine {
    pub frame: Frame,
    /// Its first statement.
    pub start: usize,
}

impl Routine {
    pub const MAIN: Routine = Routine { frame: Frame::None, start: 0 };
    /// The function that sets `ERR` and its kin after an error, and calls the handler.
    pub const RECOVERY: Routine = Routine { frame: Frame::Eval, start: 0 };
}

/// A routine that has been called for, and is still to be lowered.
pub struct Pending {
    pub routine: Routine,
    pub parameters: Vec<(Name, Slot)>,
    pub result: Option<(Slot, Type)>,
}

type Postponed = Box<dyn FnOnce(&mut Lowering)>;

/// The copy that is being made.
#[derive(Default)]
pub struct Version {
    pub result: Option<(Slot, Type)>,
    pub locals: FxHashMap<Name, Storage>,
    /// The dynamic names that it binds as parameters or `LOCAL`s.
    pub bound_names: FxHashSet<Name>,
    /// Where its bindings of dynamic names begin.
    pub base: Option<Slot>,
    pub is_irregular: bool,
    pub counted: BTreeMap<usize, Counted>,
    /// Each statement's label, and the loops that are open when it is first reached.
    pub reached: FxHashMap<usize, (Label, Vec<usize>)>,
    pending: BTreeSet<usize>,
    /// Code that is seldom run, to be put at the end, with its statement and the loops that are open.
    rare: Vec<(Label, usize, Vec<usize>, Postponed)>,
    /// The labels of code that statements share, by purpose and by a number.
    pub shared: FxHashMap<(&'static str, usize), Label>,
}

pub struct Lowering {
    pub listing: Listing,
    pub builder: Builder,
    /// Nothing during the first lowering.
    pub facts: Option<Facts>,
    pub seen: Observations,
    /// Whether every name is dynamic, and whether code may be added at run time.
    pub reflects: bool,
    pub is_extensible: bool,
    /// Whether the code that is being made is such an addition, which the facts do not cover.
    pub is_addition: bool,
    pub evals: Evals,
    pub restricted: FxHashSet<Name>,
    pub names: Names,
    pub cells: Option<Cells>,
    pub stack: Option<ControlStack>,
    pub recovery: Recovery,
    /// The static globals, each with a flag that says that it is set, if anything asks.
    pub globals: FxHashMap<Name, (Storage, Option<Slot>)>,
    /// The name of each static global that is a string.
    pub text_globals: FxHashMap<Slot, Name>,
    /// The names that `TOKENIZE$` is given, as the program was at load.
    pub tokenised: FxHashSet<Name>,
    pub arrays: FxHashMap<Name, Slot>,
    pub routines: FxHashMap<Routine, FunctionId>,
    pub pending: Vec<Pending>,

    pub routine: Routine,
    pub version: Version,
    pub index: usize,
    /// The statements whose loops are open. In an irregular routine, this is only the likeliest case.
    pub open_loops: Vec<usize>,
    pub tokens: Rc<[Token]>,
    pub at: usize,
    pub expression_depth: usize,
    /// Whether the code that is being made runs after an error in its statement.
    has_failed: bool,
}

impl Lowering {
    pub fn new(listing: Listing, facts: Option<Facts>, restricted: FxHashSet<Name>) -> Lowering {
        let (mut builder, is_extensible) =
            (Builder::default(), listing.typed_start.is_some() || listing.mentions(&["EVAL", "LIBRARY"]));
        builder.duration = STATEMENT_DURATION;
        let reflects = is_extensible || listing.mentions(&super::variables::REFLECTIVE);
        let catches = is_extensible || listing.statements.iter().any(|statement| statement.word() == "ON");
        let recovery = Recovery::new(&mut builder, catches, facts.as_ref().is_some_and(|facts| facts.falls_off));
        let (seen, names, globals, arrays, pending, version, open_loops, tokens) = Default::default();
        Lowering {
            tokenised: tokenised_names(&listing),
            listing,
            builder,
            facts,
            seen,
            reflects,
            is_extensible,
            is_addition: false,
            evals: Evals::default(),
            restricted,
            names,
            cells: None,
            stack: None,
            recovery,
            globals,
            text_globals: FxHashMap::default(),
            arrays,
            routines: FxHashMap::from_iter([(Routine::MAIN, FunctionId::MAIN)]),
            pending,
            routine: Routine::MAIN,
            version,
            index: ENTRY,
            open_loops,
            tokens,
            at: 0,
            expression_depth: 0,
            has_failed: false,
        }
    }

    pub fn node(&self) -> Node {
        (self.routine, self.index)
    }

    pub fn statement_now(&self) -> &Statement {
        &self.listing.statements[if self.index == ENTRY { self.routine.start.saturating_sub(1) } else { self.index }]
    }

    pub fn begin_version(&mut self, routine: Routine, function: FunctionId) {
        let is_irregular =
            self.is_addition || self.facts.as_ref().is_none_or(|facts| facts.irregular.contains(&routine));
        (self.routine, self.builder.current, self.version) =
            (routine, function, Version { is_irregular, ..Version::default() });
        self.open_loops.clear();
        self.begin(ENTRY);
    }

    pub fn begin(&mut self, index: usize) {
        self.index = index;
        let Statement { tokens, span, line_number, .. } = self.statement_now().clone();
        (self.tokens, self.at, self.expression_depth, self.has_failed) = (tokens, 0, 0, false);
        self.builder.begin_statement(span, line_number);
    }

    /// Lowers every statement that has been reached, and those that they reach. `is_thorough` adds the rare code.
    pub fn drain(&mut self, is_thorough: bool) {
        loop {
            if let Some(index) = self.version.pending.pop_first() {
                let label;
                (label, self.open_loops) = self.version.reached[&index].clone();
                self.builder.continue_at(label);
                self.begin(index);
                let is_last = self.listing.statements[index].word().starts_with('~');
                if self.statement().is_err() && self.builder.warn_of_error() && self.listing.is_checking && !is_last {
                    self.reach(index + 1);
                }
            } else if let Some((label, index, open_loops, code)) = self.version.rare.pop_if(|_| is_thorough) {
                self.builder.place(label);
                self.begin(index);
                (self.open_loops, self.has_failed) = (open_loops, true);
                code(self);
            } else {
                return;
            }
        }
    }

    /// A label for code that is made later, and that runs when the statement has been cut short.
    pub fn later(&mut self, meaning: &'static str, code: impl FnOnce(&mut Lowering) + 'static) -> Label {
        let label = self.builder.rare_label(meaning);
        self.version.rare.push((label, self.index, self.open_loops.clone(), Box::new(code)));
        label
    }

    pub fn shared(&mut self, purpose: &'static str, number: usize) -> Label {
        *self.version.shared.entry((purpose, number)).or_insert_with(|| self.builder.label())
    }

    /// The label of a statement, which is reached with the loops that are open now.
    pub fn reach(&mut self, index: usize) -> Label {
        if self.facts.is_none() {
            self.seen.edges.entry((self.routine, self.index)).or_default().push((index, self.has_failed));
        }
        let (label, open_loops) = self.version.reached.entry(index).or_insert_with(|| {
            self.version.pending.insert(index);
            (self.builder.label(), self.open_loops.clone())
        });
        let word = self.listing.statements[index].word();
        let leaves = word.starts_with('~')
            || matches!(
                (word, self.routine.frame),
                ("END", _) | ("=", Frame::Function) | ("ENDPROC", Frame::Procedure) | ("RETURN", Frame::Subroutine)
            );
        if *open_loops != self.open_loops && !leaves {
            self.seen.irregular.insert(self.routine);
        }
        *label
    }

    pub fn go(&mut self, target: usize) -> Lowered<()> {
        let label = self.reach(target);
        self.builder.jump(label);
        Ok(())
    }

    pub fn go_on(&mut self) -> Lowered<()> {
        self.go(self.index + 1)
    }

    /// Emits the code of `then` for when the condition's truth is `wanted`.
    pub fn when<T>(&mut self, condition: IntExpression, wanted: bool, then: impl FnOnce(&mut Self) -> T) {
        let (otherwise, open_loops) = (self.builder.label(), self.open_loops.clone());
        self.builder.jump_if(condition, !wanted, otherwise);
        then(self);
        self.builder.place(otherwise);
        self.open_loops = open_loops;
    }

    pub fn raise<T>(&mut self, fault: Fault) -> Lowered<T> {
        self.builder.emit(Instruction::Raise(fault));
        Err(Stop)
    }

    pub fn fail<T>(&mut self, message: impl Into<String>) -> Lowered<T> {
        self.raise(fault(message))
    }

    pub fn word(&self) -> &str {
        self.tokens.get(self.at).map_or("", Token::word)
    }

    pub fn is_done(&self) -> bool {
        self.at == self.tokens.len()
    }

    pub fn take(&mut self, word: &str) -> bool {
        (self.word() == word).then(|| self.at += 1).is_some()
    }

    pub fn take_word(&mut self) -> Option<Name> {
        self.tokens.get(self.at)?.name().inspect(|_| self.at += 1)
    }

    pub fn expect(&mut self, word: &str) -> Lowered<()> {
        if self.take(word) { Ok(()) } else { self.fail(format!("Syntax error: expected {word}")) }
    }

    pub fn end_of_statement(&mut self) -> Lowered<()> {
        if self.is_done() { Ok(()) } else { self.fail("Syntax error: expected the end of the statement") }
    }

    /// The same, for a statement that has a value in hand. An error in the value comes first.
    pub fn ended_with(&mut self, value: impl Into<Expression>) -> Lowered<Expression> {
        let held = self.builder.hold(value);
        self.end_of_statement().map(|()| self.builder.release(held))
    }
}
