//! User functions. The caller chooses what goes by reference, so a definition has a copy for each such choice.

use jiffy_runtime::Fault;
use rustc_hash::FxHashMap;

use super::errors::{PARAMETER_MISMATCH, fault};
use super::functions::is_built_in;
use super::listing::Part;
use super::lowering::*;
use super::outline::{LABEL, Outline, Parameter};
use super::variables::{Target, element};

/// An argument, which stays the same for the rest of the statement.
#[derive(Clone)]
pub enum Passed {
    Value(Expression),
    /// A string that goes by value, but is not copied; see [`super::borrowing`].
    Borrowed(Place),
    Cell(Target),
    Array(ArrayName),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mode {
    Value,
    Borrowed,
    Reference,
    /// A number in an array, which is passed as the array and this many subscripts.
    Element(usize),
    Array,
}

#[derive(Default)]
pub struct Calls<'a> {
    /// For each name, a global that holds one more than the statement that has defined it.
    bindings: FxHashMap<Name<'a>, Slot>,
    /// For each name, the call in which that happened.
    owners: FxHashMap<Name<'a>, Slot>,
    instances: FxHashMap<(usize, Vec<Mode>), FunctionId>,
    /// The copies that are still to be made, with the slots of their parameters and result.
    pending: Vec<(usize, Vec<Mode>, Vec<Slot>, Slot)>,
    /// Whether each string parameter of each definition is borrowed, once that has been worked out.
    pub borrows: FxHashMap<(usize, Name<'a>), bool>,
    /// Every definition before this statement runs before anything can call a function or jump.
    preamble_end: usize,
}

impl Calls<'_> {
    pub fn new(outline: &Outline) -> Self {
        let mut index = 0;
        while let Some(&word) = outline.words.get(index) {
            index = match word {
                "fn.def" if let Ok(end) = function_end(outline, index) => end + 1,
                "" | "let" | "dim" | "print" | "?" | "array.load" | "read.data" if !outline.may_call(index) => {
                    index + 1
                }
                _ => break,
            };
        }
        // After an error, the rest of the preamble may never run.
        Calls { preamble_end: if outline.labels.contains_key("onerror") { 0 } else { index }, ..Calls::default() }
    }
}

/// The error is a message.
pub fn function_end(outline: &Outline, definition: usize) -> Result<usize, &'static str> {
    let mut rest =
        (definition + 1..outline.words.len()).filter(|&index| outline.statements[index].part != Part::Branch);
    match rest.find(|&index| ["fn.def", "fn.end"].contains(&outline.words[index])) {
        Some(end) if outline.words[end] == "fn.end" => Ok(end),
        Some(_) => Err("Can not define a function within a function at:"),
        None => Err("No fn.end for this function"),
    }
}

impl<'a> Lowering<'a> {
    fn function_binding(&mut self, name: Name<'a>) -> Slot {
        let declare = || self.builder.variable(&format!("~{}()", name.0), false, Kind::Value(WHOLE), Role::Hidden);
        *self.calls.bindings.entry(name).or_insert_with(declare)
    }

    pub fn define(&mut self) -> Lowered<()> {
        let name = self.outline.signature(self.index).or_else(|message| self.fail(message))?.name;
        let declare =
            || self.builder.variable(&format!("~owner of {}()", name.0), false, Kind::Value(WHOLE), Role::Hidden);
        let (owner, binding) = (*self.calls.owners.entry(name).or_insert_with(declare), self.function_binding(name));
        let is_in_call = self.is_in_call();
        self.when(whole(binding), true, |this| {
            let is_elsewhere = whole(owner).with(IntOperator::Or, is_in_call.clone());
            this.builder.check(is_elsewhere, 0..=0, fault("Duplicate function name at:"));
            let _ = this.fail::<()>("Function previously defined at:");
        });
        let end = function_end(self.outline, self.index).or_else(|message| self.fail(message))?;
        self.builder.set(WHOLE, binding, self.index as i64 + 1);
        self.builder.set(WHOLE, owner, is_in_call);
        self.go(end + 1);
        Ok(())
    }

    /// A call in an expression, after its opening bracket.
    pub fn call(&mut self, name: Name<'a>) -> Lowered<Expression> {
        self.call_or(name, |this| this.built_in_call(name))
    }

    /// `otherwise` is for when no definition has run.
    pub fn call_or(
        &mut self,
        name: Name<'a>,
        otherwise: impl FnOnce(&mut Self) -> Lowered<Expression>,
    ) -> Lowered<Expression> {
        let candidates = match self.outline.definitions.get(name.0).map(Vec::as_slice) {
            Some(_) if name.is_text() && is_built_in(name) => return otherwise(self),
            Some(&[first, ..]) if first < self.calls.preamble_end => return self.call_definition(first),
            Some(candidates) => candidates,
            None => return otherwise(self),
        };
        let (binding, result, done) =
            (self.function_binding(name), self.builder.temporary(name.value_type()), self.builder.label());
        let (start, depth, is_in_argument, mut end, mut otherwise) =
            (self.scanner, self.expression_depth, self.is_in_argument, None, Some(otherwise));
        for candidate in candidates.iter().map(Some).chain([None]) {
            let (other, held) = (self.builder.label(), self.builder.held_count());
            (self.scanner, self.expression_depth) = (start, depth);
            self.version.variables.begin_statement();
            let value = match (candidate, otherwise.take_if(|_| candidate.is_none())) {
                (Some(&definition), _) => {
                    self.builder.jump_if(whole(binding).is(Relation::Equal, definition as i64 + 1), false, other);
                    self.call_definition(definition)
                }
                (None, otherwise) => otherwise.map_or(Err(Stop), |otherwise| otherwise(self)),
            };
            if let Ok(value) = value {
                self.builder.set(name.value_type(), result, value);
                self.builder.jump(done);
                end = Some(self.scanner);
            }
            self.builder.drop_held(held);
            self.builder.place(other);
            self.set_in_argument(is_in_argument);
        }
        self.builder.place(done);
        (self.scanner, self.expression_depth) = (end.ok_or(Stop)?, depth);
        Ok(Expression::load(name.value_type(), Place::Variable(result)))
    }

    fn set_in_argument(&mut self, is_in_argument: bool) {
        if std::mem::replace(&mut self.is_in_argument, is_in_argument) != is_in_argument {
            self.catch_errors();
        }
    }

    fn call_definition(&mut self, definition: usize) -> Lowered<Expression> {
        let signature = self.outline.signature(definition).expect("only these are candidates");
        let mut arguments = Vec::new();
        for &parameter in &signature.parameters {
            // The first argument is always read, so leaving it out is a mismatch and not a wrong count.
            if !arguments.is_empty() && !self.scanner.take(",") {
                return self.fail("Too few calling parameters at:");
            }
            arguments.push(self.argument(definition, parameter)?);
        }
        if !arguments.is_empty() && self.scanner.sees(",") {
            return self.fail("Calling parameter count exceeds defined parameter count");
        }
        self.expect(")")?;
        if self.version.is_dynamic {
            return Ok(self.call_dynamically(definition, &signature, arguments));
        }

        let (mut modes, mut passed) = (Vec::new(), Vec::new());
        for argument in arguments {
            let (mode, first, subscripts) = match argument {
                Passed::Value(value) => (Mode::Value, Argument::Value(value), Vec::new()),
                Passed::Borrowed(place) => (Mode::Borrowed, Argument::Reference(Store::Texts, place), Vec::new()),
                Passed::Array(array) => (Mode::Array, Argument::Array(array), Vec::new()),
                Passed::Cell(Target { place: Place::Element(element), value_type: NUMBER }) => {
                    (Mode::Element(element.subscripts.len()), Argument::Array(element.array), element.subscripts)
                }
                Passed::Cell(Target { place, value_type }) => {
                    (Mode::Reference, Argument::Reference(value_type.store(), place), Vec::new())
                }
            };
            modes.push(mode);
            passed.extend(
                [first].into_iter().chain(subscripts.into_iter().map(|subscript| Argument::Value(subscript.into()))),
            );
        }
        let function = self.instance(definition, modes);
        Ok(self.builder.call(function, passed).expect("every function has a result"))
    }

    fn argument(&mut self, definition: usize, parameter: Parameter<'a>) -> Lowered<Passed> {
        let (is_reference, value_type) = (self.scanner.take("&"), parameter.name.value_type());
        if parameter.is_array {
            let name = self.array_name()?;
            let array = self.array(name);
            self.require_array(array);
            self.empty_brackets()?;
            return if name.value_type() == value_type {
                Ok(Passed::Array(array))
            } else {
                self.fail("Array parameter type mismatch at:")
            };
        } else if is_reference {
            let mut ahead = self.scanner;
            if ahead.name().is_some_and(|name| name.value_type() != value_type && !ahead.sees("(")) {
                return self.fail(PARAMETER_MISMATCH);
            }
            return self.settled_target().map(Passed::Cell);
        } else if self.scanner.sees_end() || self.sees_text() != parameter.name.is_text() {
            return self.fail(PARAMETER_MISMATCH);
        }
        let (was_in_argument, is_watched) = (self.is_in_argument, self.outline.labels.contains_key("onerror"));
        if is_watched {
            self.builder.settle_held();
        }
        self.set_in_argument(true);
        let passed = if self.borrows(definition, parameter.name) {
            Passed::Borrowed(self.lend_text()?)
        } else {
            let value = self.value_of_type(value_type)?;
            // The last one is safe from later arguments, and need not be copied twice.
            Passed::Value(if self.scanner.sees(")") && !is_watched { value } else { self.builder.settle(value) })
        };
        self.set_in_argument(was_in_argument);
        Ok(passed)
    }

    fn instance(&mut self, definition: usize, modes: Vec<Mode>) -> FunctionId {
        *self.calls.instances.entry((definition, modes.clone())).or_insert_with(|| {
            let signature = self.outline.signature(definition).expect("it is being called");
            let (mut parameters, mut shown) = (Vec::new(), Vec::new());
            for (&Parameter { name, .. }, mode) in signature.parameters.iter().zip(&modes) {
                let (kind, subscripts, [before, after]) = match *mode {
                    Mode::Value => (Kind::Value(name.value_type()), 0, ["", ""]),
                    Mode::Borrowed => (Kind::Reference(Store::Texts), 0, ["", ""]),
                    Mode::Reference => (Kind::Reference(name.value_type().store()), 0, ["&", ""]),
                    Mode::Element(rank) => (Kind::Reference(Store::Arrays), rank, ["&", ""]),
                    Mode::Array => (Kind::Reference(Store::Arrays), 0, ["", "[]"]),
                };
                parameters.push((name.0, kind));
                parameters.extend(std::iter::repeat_n(("~subscript", Kind::Value(WHOLE)), subscripts));
                shown.push([before, name.0, after].concat());
            }
            let name = format!("{}({})", signature.name.0, shown.join(", "));
            let (function, slots, result) =
                self.builder.function(&name, &parameters, Some(signature.name.value_type()), false);
            self.calls.pending.extend(result.map(|result| (definition, modes, slots, result)));
            function
        })
    }

    /// Makes one of the copies that have been called for, and gives whether there was any.
    pub fn next_instance(&mut self) -> bool {
        let Some((definition, modes, slots, result)) = self.calls.pending.pop() else { return false };
        let signature = self.outline.signature(definition).expect("it has been called");
        let mut version = Version::default();
        version.result = Some((definition, result, signature.name.value_type()));
        version.body = function_end(self.outline, definition).ok().map(|end| definition..=end);
        self.begin_version(self.calls.instances[&(definition, modes.clone())], version, definition);
        let mut slots = slots.into_iter();
        for (parameter, mode) in signature.parameters.into_iter().zip(modes) {
            let (slot, value_type) = (slots.next().expect("each has a slot"), parameter.name.value_type());
            let place = match mode {
                Mode::Value => Place::Variable(slot),
                Mode::Borrowed => self.receive_borrowed(parameter.name, slot),
                Mode::Reference | Mode::Array => Place::Indirect { reference: slot, offset: 0 },
                Mode::Element(rank) => {
                    element(ArrayName::Indirect(slot), value_type, slots.by_ref().take(rank).map(whole).collect())
                }
            };
            let own = (parameter.is_array && self.may_replace(definition, parameter.name))
                .then(|| self.builder.variable(parameter.name.0, true, Kind::Array(value_type), Role::Named));
            self.version.variables.bindings.insert(parameter, Binding { place, existence: None, own });
        }
        self.nesting.duty = Duty::Function;
        self.take_token();
        self.go(definition + 1);
        self.finish_version();
        true
    }

    /// Whether a call might give an array parameter's name to a new array. If not, its frame needs no room for one.
    fn may_replace(&self, definition: usize, name: Name) -> bool {
        let Ok(end) = function_end(self.outline, definition) else { return true };
        let is_harmless = |index: usize| match self.outline.words[index] {
            "goto" | "gosub" => false,
            "" | "let" | "if" | "for" | "while" | "until" | "swap" | "call" | "print" | "fn.rtn" | LABEL => true,
            _ => !self.outline.statements[index].code.text.contains(&format!("{}[", name.0)),
        };
        self.dynamic.is_some() || !(definition + 1..end).all(is_harmless)
    }

    /// `FN.RTN` or `FN.END`.
    pub fn finish_call(&mut self, word: &str) -> Lowered<()> {
        if self.nesting != (Nesting { duty: Duty::Function, ..Nesting::default() }) && self.nesting.duty != Duty::Main {
            self.untidy();
        }
        if self.version.is_dynamic {
            return self.finish_call_dynamically(word);
        }
        let Some((definition, result, result_type)) = self.version.result else {
            return self.fail(format!("misplaced {word}"));
        };
        self.give_result(word, result_type, result)?;
        self.count_ifs(-self.outline.depth(definition));
        self.builder.emit(Instruction::Return);
        Ok(())
    }

    pub fn give_result(&mut self, word: &str, result_type: Type, result: Slot) -> Lowered<()> {
        if word == "fn.end" {
            self.builder.set(
                result_type,
                result,
                if result_type == NUMBER {
                    FloatExpression::Constant(0.0).into()
                } else {
                    Expression::from(TextExpression::constant(b""))
                },
            );
        } else if self.scanner.is_done() {
            return self.raise(Fault::Syntax);
        } else {
            self.assign(Target { place: Place::Variable(result), value_type: result_type })?;
        }
        self.end_of_statement()?;
        self.abandon_counter();
        let [depth, in_lines] = self.outline.depths[self.index];
        self.count_ifs(depth - in_lines);
        Ok(())
    }
}
