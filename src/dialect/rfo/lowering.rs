//! Drives the lowering: makes each copy of the program, a statement at a time, as far as control can reach.
//!
//! It is first tried as a *tidy* program: one in which every statement is always reached with the same loops open, and
//! every call, subroutine and interrupt closes what it opens. Such a program needs no run-time stacks.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::Path;

use jiffy_runtime::Fault;
use rustc_hash::{FxHashMap, FxHashSet};

use super::borrowing::Borrowed;
use super::calls::Calls;
use super::dynamic::Dynamic;
use super::errors::{self, fault};
use super::library::{self, steps};
use super::listing::{Part, Squeezed};
use super::outline::{INTERRUPTS, Outline};
pub use super::scanner::{Name, Scanner};
use super::stacks::Stacks;
use super::variables::Variables;
pub use crate::program::build::{Builder, Label};
pub use crate::program::*;

/// The statement has ended in an error, which has been emitted.
pub struct Stop;

pub type Lowered<T> = Result<T, Stop>;

pub const NUMBER: Type = Type::Float(FloatType::F64);
pub const WHOLE: Type = Type::Int(IntType::I64);
/// Two bytes to a character.
pub const TEXT_LIMIT: u32 = 1 << 28;
/// About how many microseconds a statement took on a phone of 2015.
const STATEMENT_DURATION: u32 = 30;

pub fn whole(slot: Slot) -> IntExpression {
    IntExpression::Load(IntType::I64, Place::Variable(slot))
}

fn junk(rest: &str) -> Fault {
    fault(format!("Extraneous characters in line: {rest}"))
}

/// What a statement is running as part of.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Duty {
    #[default]
    Main,
    Function,
    Interrupt,
}

/// What is open when a statement is reached. In a program that is not tidy, this is only the likeliest case.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Nesting {
    pub duty: Duty,
    /// The label of the innermost subroutine.
    pub subroutine: Option<usize>,
    /// The statements that opened the loops of that subroutine or call, by kind of loop.
    pub loops: [Vec<usize>; 3],
}

type Postponed<'a> = Box<dyn FnOnce(&mut Lowering<'a>) + 'a>;

/// The copy that is being made.
#[derive(Default)]
pub struct Version<'a> {
    pub is_dynamic: bool,
    /// For a function: its definition, and where its result goes.
    pub result: Option<(usize, Slot, Type)>,
    /// For a function: its statements, from `FN.DEF` to `FN.END`.
    pub body: Option<RangeInclusive<usize>>,
    pub variables: Variables<'a>,
    pub reached: FxHashMap<usize, (Label, Nesting)>,
    pending: BTreeSet<usize>,
    /// Code that is seldom run, to be put at the end.
    rare: Vec<(Label, usize, Postponed<'a>)>,
    /// Labels that several statements share, by purpose and by a number.
    shared: FxHashMap<(&'static str, i64), Label>,
    /// The statements that a `RETURN` may go on at.
    pub return_sites: BTreeSet<usize>,
    /// The hidden variables of each loop, by its statement.
    pub limits: FxHashMap<usize, [FloatExpression; 2]>,
    /// Tells this call from all others; see [`super::stacks`].
    pub token: Option<Slot>,
    pub destination: Option<Slot>,
    pub borrowed: Vec<Borrowed<'a>>,
}

impl Version<'_> {
    /// Whether this is a function, and the statement is not one of its own.
    pub fn is_outside_body(&self, index: usize) -> bool {
        self.body.as_ref().is_some_and(|body| !body.contains(&index))
    }
}

pub struct Lowering<'a> {
    pub outline: &'a Outline,
    pub builder: Builder,
    pub version: Version<'a>,
    pub calls: Calls<'a>,
    pub dynamic: Option<Dynamic<'a>>,
    /// Nothing if the program is taken to be tidy.
    pub stacks: Option<Stacks>,
    pub is_untidy: bool,
    /// Which subroutine calls which.
    pub subroutine_calls: FxHashSet<(usize, usize)>,
    /// The open block `IF`s, less the depth in the text of the current statement. Nothing if no statement can tell.
    pub open_ifs: Option<Slot>,
    pub has_interrupts: bool,
    /// Whether an `ELSE` or `ENDIF` that has its `IF` in the text might run with none open.
    pub enters_blocks: bool,
    /// How many statements functions have copied from outside their own bodies.
    pub shared_copies: usize,

    pub index: usize,
    pub nesting: Nesting,
    pub scanner: Scanner<'a>,
    /// The brackets and operators that are open.
    pub expression_depth: usize,
    /// Whether an argument of a user function is being evaluated.
    pub is_in_argument: bool,
    /// In `PRINT`: the text from the current item on, which a syntax error in that item is reported as.
    pub item: Option<&'a str>,
}

pub fn lower(outline: &Outline, path: &Path) -> Program {
    let may_be_tidy = !outline.labels.contains_key("onerror") && !outline.debugs;
    let tidy = may_be_tidy
        .then(|| Lowering::whole_program(outline, true))
        .filter(|lowering| !lowering.is_untidy && !lowering.has_recursive_subroutines());
    let mut lowering = tidy.unwrap_or_else(|| Lowering::whole_program(outline, false));
    let (reflection, setting) = (lowering.reflection(), library::Setting::new(outline, path));
    let program = lowering.builder.finish(errors::RULES, Box::new(move |machine| setting.prepare(machine)));
    let traps_errors = outline.labels.contains_key("onerror");
    let error_entry = reflection.as_ref().filter(|_| traps_errors).map(|reflection| reflection.function);
    Program { reflection, error_entry, conclude: library::conclude, ..program }
}

impl<'a> Lowering<'a> {
    fn whole_program(outline: &'a Outline, is_tidy: bool) -> Lowering<'a> {
        static NOTHING: Squeezed = Squeezed { text: String::new(), follows_blank: Vec::new() };
        let mut builder = Builder::default();
        builder.duration = STATEMENT_DURATION;
        let enters_blocks = !is_tidy || outline.labels.values().any(|&label| outline.depth(label) != 0);
        let is_stray = |index: usize| {
            ["else", "elseif", "endif"].contains(&outline.words[index])
                && outline.statements[index].part != Part::Inline
                && (outline.depth(index) < 1 || outline.statements[index].part == Part::Branch)
        };
        let counts_ifs = enters_blocks || outline.has("goto") || (0..outline.words.len()).any(is_stray);
        let mut lowering = Lowering {
            outline,
            version: Version::default(),
            calls: Calls::new(outline),
            dynamic: None,
            stacks: (!is_tidy).then(|| Stacks::new(&mut builder)),
            is_untidy: false,
            subroutine_calls: FxHashSet::default(),
            open_ifs: counts_ifs.then(|| builder.variable("~open IFs", false, Kind::Value(WHOLE), Role::Hidden)),
            has_interrupts: INTERRUPTS.iter().any(|label| outline.labels.contains_key(*label)),
            enters_blocks,
            shared_copies: 0,
            index: 0,
            nesting: Nesting::default(),
            scanner: Scanner::new(&NOTHING, 0),
            expression_depth: 0,
            is_in_argument: false,
            item: None,
            builder,
        };
        // The dynamic copy comes first, since the others keep track of the names that it may look for.
        if !is_tidy || lowering.has_interrupts {
            lowering.dynamic_version();
        }
        lowering.begin_version(FunctionId::MAIN, Version::default(), 0);
        if outline.statements.is_empty() {
            lowering
                .builder
                .perform(&steps::PRINT, [library::text::constant("Nothing to execute.").into(), 0.into(), 0.into()]);
        }
        lowering.receive_run_data();
        lowering.go_from(0, 0);
        lowering.finish_version();
        while !lowering.is_untidy && lowering.next_instance() {}
        lowering
    }

    /// The hidden variables of a loop would be shared by all the levels of such a subroutine.
    fn has_recursive_subroutines(&self) -> bool {
        let mut calls = self.subroutine_calls.clone();
        loop {
            let (callers, before) = (calls.iter().map(|call| call.0).collect::<FxHashSet<_>>(), calls.len());
            calls.retain(|(_, callee)| callers.contains(callee));
            if calls.len() == before {
                return before > 0;
            }
        }
    }

    /// Notes that the program has turned out not to be tidy.
    pub fn untidy(&mut self) {
        self.is_untidy |= self.stacks.is_none();
    }

    pub fn begin_version(&mut self, function: FunctionId, version: Version<'a>, index: usize) {
        (self.builder.current, self.version, self.nesting) = (function, version, Nesting::default());
        self.begin(index);
    }

    /// Lowers every statement that has been reached, and those that they reach.
    pub fn drain(&mut self) {
        loop {
            if let Some(index) = self.version.pending.pop_first() {
                let label;
                (label, self.nesting) = self.version.reached[&index].clone();
                self.shared_copies += usize::from(self.version.is_outside_body(index));
                self.builder.continue_at(label);
                self.begin(index);
                if self.statement().is_err()
                    && self.builder.warn_of_error()
                    && self.outline.is_checking
                    && index < self.outline.statements.len()
                {
                    self.reach(index + 1);
                }
            } else if let Some((label, index, code)) = self.version.rare.pop() {
                self.builder.place(label);
                self.begin(index);
                code(self);
            } else {
                return;
            }
        }
    }

    pub fn finish_version(&mut self) {
        self.drain();
        self.place_dispatchers();
        self.drain();
        self.builder.emit(Instruction::End);
        self.publish_variables();
    }

    /// Begins code that belongs to a statement, or with their number to the end of the text.
    pub fn begin(&mut self, index: usize) {
        (self.index, self.expression_depth, self.is_in_argument, self.item) = (index, 0, false, None);
        self.builder.begin_statement(self.span(), 2 * index as u32);
        self.version.variables.begin_statement();
        if index < self.outline.statements.len() {
            self.scanner = self.outline.scanner(index);
        }
    }

    fn span(&self) -> crate::source::Span {
        let statements = &self.outline.statements;
        statements.get(self.index).or(statements.last()).map(|statement| statement.span).unwrap_or_default()
    }

    /// Makes errors in what follows go to `ONERROR:`. The statement's number tells whether they are in an argument.
    pub fn catch_errors(&mut self) {
        let Some(&handler) = self.outline.labels.get("onerror") else { return };
        self.builder.begin_part(self.span(), 2 * self.index as u32 + u32::from(self.is_in_argument));
        let stub = self.shared("error", self.outline.depth(self.index), move |this| {
            this.builder.perform(&steps::CATCH, []);
            this.stray_to((handler as i64 + 1).into());
        });
        self.builder.resume_at(stub, stub);
    }

    /// A label for code that is made later.
    pub fn later(&mut self, meaning: &'static str, code: impl FnOnce(&mut Self) + 'a) -> Label {
        let label = self.builder.rare_label(meaning);
        self.version.rare.push((label, self.index, Box::new(code)));
        label
    }

    /// The same, for code that is made once for each purpose and number.
    pub fn shared(&mut self, purpose: &'static str, number: i64, code: impl FnOnce(&mut Self) + 'a) -> Label {
        let label = self.version.shared.get(&(purpose, number)).copied().unwrap_or_else(|| self.later(purpose, code));
        *self.version.shared.entry((purpose, number)).or_insert(label)
    }

    /// A label for code that is made when all statements have been.
    pub fn dispatcher(&mut self, purpose: &'static str) -> Label {
        *self.version.shared.entry((purpose, -1)).or_insert_with(|| self.builder.label())
    }

    /// Begins that code, if anything goes there.
    pub fn place_dispatcher(&mut self, purpose: &'static str) -> bool {
        let Some(&label) = self.version.shared.get(&(purpose, -1)) else { return false };
        self.builder.place(label);
        self.begin(self.outline.statements.len());
        true
    }

    /// The label of a statement, which is reached with the loops that are open now.
    pub fn reach(&mut self, index: usize) -> Label {
        let (label, nesting) = self.version.reached.entry(index).or_insert_with(|| {
            self.version.pending.insert(index);
            (self.builder.label(), self.nesting.clone())
        });
        let (label, ends_run) =
            (*label, self.outline.words.get(index).is_none_or(|word| ["end", "exit"].contains(word)));
        if *nesting != self.nesting && !ends_run {
            self.untidy();
        }
        label
    }

    pub fn count_ifs(&mut self, change: i64) {
        if let Some(open) = self.open_ifs.filter(|_| change != 0) {
            self.builder.set(WHOLE, open, whole(open).plus(change));
        }
    }

    /// Goes to a statement, from one that has left `depth` blocks open by the count of the text.
    pub fn go_from(&mut self, depth: i64, target: usize) {
        self.count_ifs(depth - self.outline.depth(target));
        let label = self.reach(target);
        self.builder.jump(label);
    }

    pub fn go(&mut self, target: usize) {
        self.go_from(self.outline.depth(self.index), target);
    }

    pub fn go_on(&mut self) -> Lowered<()> {
        self.go(self.index + 1);
        Ok(())
    }

    /// Emits the code of `then`, which must not go on, for when the condition's truth is `wanted`.
    pub fn when(&mut self, condition: IntExpression, wanted: bool, then: impl FnOnce(&mut Self)) {
        let (otherwise, nesting, held) = (self.builder.label(), self.nesting.clone(), self.builder.held_count());
        self.builder.jump_if(condition, !wanted, otherwise);
        then(self);
        self.builder.drop_held(held);
        self.builder.place(otherwise);
        self.nesting = nesting;
    }

    pub fn raise<T>(&mut self, error: Fault) -> Lowered<T> {
        let item = self.item.filter(|_| error == Fault::Syntax);
        self.builder.emit(Instruction::Raise(item.map_or(error, junk)));
        Err(Stop)
    }

    pub fn fail<T>(&mut self, message: impl Into<String>) -> Lowered<T> {
        self.raise(fault(message))
    }

    pub fn expect(&mut self, word: &str) -> Lowered<()> {
        if self.scanner.take(word) { Ok(()) } else { self.raise(Fault::Syntax) }
    }

    pub fn extraneous<T>(&mut self) -> Lowered<T> {
        self.raise(junk(self.scanner.rest()))
    }

    pub fn end_of_statement(&mut self) -> Lowered<()> {
        if self.scanner.is_done() { Ok(()) } else { self.extraneous() }
    }
}
