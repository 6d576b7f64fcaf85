//! `DEF FN`, which is an executed statement, and the calls that look its binding up.
//!
//! A function's name is a hidden variable that holds the number of its current definition. A call tests that against
//! the [definitions of the name](super::bindings), and calls the one that it finds. Native code leaves out those that it
//! has not seen, so the test is its guard. There is no test when the only definition is in the preamble and nothing
//! clears it.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::bindings::{BINDING, Candidates, CandidatesKey, Group, REBOUND};
use super::inventory::{Entry, Species};
use super::*;

/// The hidden variable that holds the cursor of the outermost call, where a function's `PEEK` can ask for it.
const CALLER: &str = "~calling statement";
const CURSOR: Type = Type::Int(IntType::I64);

pub struct Definition {
    pub name: Name,
    pub parameters: Vec<Name>,
    /// MBASIC binds the name even if it cannot read the parameters.
    pub is_well_formed: bool,
    /// Where the statement begins.
    pub at: Cursor,
    /// Just after the parameters.
    pub rest: Cursor,
    /// It stays the same when the line passes to a chained program, and is never 0.
    pub number: i64,
}

impl Definition {
    pub fn parse(at: Cursor, tokens: &[Token], line_number: u16) -> Option<Definition> {
        let [Token::Word("DEF"), Token::Word("FN"), Token::Name(name), rest @ ..] = tokens else { return None };
        let (parameters, length) = match rest.iter().position(|token| token.is(")")) {
            _ if !rest.first().is_some_and(|first| first.is("(")) => (Some(Vec::new()), 3),
            Some(end) => {
                let name = |tokens: &[Token]| if let [Token::Name(name)] = tokens { Some(name.clone()) } else { None };
                (rest[1..end].split(|token| token.is(",")).map(name).collect(), end + 4)
            }
            None => (None, 3),
        };
        let (is_well_formed, parameters) = (parameters.is_some(), parameters.unwrap_or_default());
        let number = i64::from(line_number) << 14 | ((at.token as i64).min(0x3FFE) + 1);
        Some(Definition {
            name: name.clone(),
            parameters,
            is_well_formed,
            at,
            rest: Cursor { token: at.token + length, ..at },
            number,
        })
    }
}

/// A group of definitions, with the kinds of their parameters and then of their result.
type Instance = (Group, Vec<ValueKind>);

/// A function whose bodies are still to be lowered.
struct Pending {
    function: FunctionId,
    instance: Instance,
    binding: Slot,
    parameters: Vec<Slot>,
    result: Slot,
}

#[derive(Default)]
pub struct Functions {
    pub(super) candidates: FxHashMap<CandidatesKey, Rc<Candidates>>,
    instances: FxHashMap<Instance, FunctionId>,
    pending: Vec<Pending>,
    /// The bindings that the preamble has made.
    bound: FxHashSet<Slot>,
}

impl Functions {
    pub fn forget_proofs(&mut self) {
        self.bound.clear();
    }
}

impl<'a> Lowering<'a> {
    /// The definition whose `DEF` was the last token, if a name follows.
    pub fn definition_here(&self) -> Option<&'a Definition> {
        let at = Cursor { token: self.cursor.token - 1, ..self.cursor };
        self.survey
            .definitions
            .binary_search_by_key(&at, |definition| definition.at)
            .ok()
            .map(|index| &self.survey.definitions[index])
    }

    /// Binds the name, and skips the body unread.
    pub fn define(&mut self, definition: &Definition) {
        let &Entry { slot, stamp, .. } = self.entry(Species::Function, &definition.name);
        self.create(stamp);
        for parameter in definition.parameters.iter().filter(|_| self.rules.is_commodore) {
            let stamp = self.scalar(parameter).stamp;
            self.create(stamp);
        }
        self.builder.set(BINDING, slot, definition.number);
        if self.in_preamble() {
            self.functions.bound.insert(slot);
        }
        self.skip_statement();
    }

    /// After the word `FN`.
    pub(super) fn call_user_function(&mut self) -> Lowered<Operand> {
        let name = self.name()?;
        let (kind, is_commodore) = (self.kind_of(&name), self.rules.is_commodore);
        // The Commodore evaluates the argument before it looks for the function, and MBASIC afterwards.
        let early_argument = if is_commodore {
            self.require(
                kind == ValueKind::Single,
                if kind == ValueKind::Text { Fault::TypeMismatch } else { Fault::Syntax },
            )?;
            let argument = self.bracketed()?;
            Some(self.convert(argument, kind)?)
        } else {
            None
        };

        let slot = self.entry(Species::Function, &name).slot;
        let candidates = self.candidates(&name, slot);
        let spelled = Species::Function.spell(&name.base, kind);
        let early_argument = early_argument.map(|argument| self.builder.hold(argument));
        if is_commodore && self.survey.peeks_in_function && self.builder.current == FunctionId::MAIN {
            let caller = self.hidden(CALLER, CURSOR);
            self.builder.set(CURSOR, caller, self.cursor.to_bits());
        }
        let early_argument = early_argument.map(|argument| self.builder.release(argument));
        if let [only] = &candidates.groups[..]
            && only.len() == 1
            && self.functions.bound.contains(&slot)
            && !self.survey.clears_later
        {
            self.builder.note(format!("the binding of {spelled} is proved"));
            return self.call_group(only, slot, kind, early_argument).map(|value| self.result_operand(kind, value));
        }

        self.builder.note(format!("the binding of {spelled} is guarded"));
        let early_argument = early_argument.map(|argument| self.builder.settle(argument));
        let (stored, done) = (self.numbers.stored(kind), self.builder.label());
        let (result, start, mut end) = (self.builder.temporary(stored), self.cursor, None);
        for (group, is_bound) in candidates.groups.iter().zip(self.group_tests(&candidates)) {
            let [bound, otherwise] = [(); 2].map(|()| self.builder.hinted_label(REBOUND));
            self.builder.branch(is_bound, bound, otherwise);
            self.builder.place(bound);
            let held = self.builder.held_count();
            self.cursor = start;
            // Definitions with and without parameters would end the call in different places; the first one decides.
            match self.call_group(group, slot, kind, early_argument.clone()) {
                Ok(value) if *end.get_or_insert(self.cursor) == self.cursor => {
                    self.builder.set(stored, result, value);
                    self.builder.jump(done);
                }
                Ok(_) => self.builder.emit(Instruction::Raise(Fault::Syntax)),
                Err(Stop) => self.builder.drop_held(held),
            }
            self.builder.place(otherwise);
        }
        self.builder.emit(Instruction::Raise(UNDEFINED_FUNCTION));
        self.builder.place(done);
        self.cursor = end.ok_or(Stop)?;
        Ok(self.result_operand(kind, Expression::load(stored, Place::Variable(result))))
    }

    /// The Commodore does not round a function's result.
    fn result_operand(&self, kind: ValueKind, value: Expression) -> Operand {
        if self.rules.is_commodore {
            Operand::computed(self.numbers.single, value)
        } else {
            self.numbers.operand(kind, value)
        }
    }

    /// The packed cursor of the statement that is running: this one, or in a function the outermost call.
    pub fn running_statement(&mut self) -> Expression {
        if self.builder.current == FunctionId::MAIN {
            return self.cursor.to_bits().into();
        }
        Expression::load(CURSOR, Place::Variable(self.hidden(CALLER, CURSOR)))
    }

    /// Calls the function for a group of definitions, which all take the same kinds of parameters.
    fn call_group(
        &mut self,
        group: &Group,
        binding: Slot,
        kind: ValueKind,
        early_argument: Option<Expression>,
    ) -> Lowered<Expression> {
        let definition = &self.survey.definitions[group[0]];
        self.require(definition.is_well_formed, Fault::Syntax)?;
        let kinds = self.parameter_kinds(definition);
        let arguments = early_argument.map_or_else(|| self.arguments(&kinds), |argument| Ok(vec![argument]))?;
        let function = self.instantiate((group.clone(), [kinds, vec![kind]].concat()), binding, kind);
        let arguments = arguments.into_iter().map(Argument::Value).collect();
        Ok(self.builder.call(function, arguments).expect("a function has a result"))
    }

    fn instantiate(&mut self, instance: Instance, binding: Slot, kind: ValueKind) -> FunctionId {
        if let Some(&function) = self.functions.instances.get(&instance) {
            return function;
        }
        let definition = &self.survey.definitions[instance.0[0]];
        let parameters: Vec<_> = (definition.parameters.iter().zip(&instance.1))
            .map(|(parameter, &kind)| (parameter.base.as_str(), Kind::Value(self.numbers.stored(kind))))
            .collect();
        let mut name = Species::Function.spell(&definition.name.base, kind);
        if instance.0.len() == 1 {
            name += &format!(" of line {}", self.lines[definition.at.line].number);
        }
        let (function, parameters, result) =
            self.builder.function(&name, &parameters, Some(self.numbers.stored(kind)), true);
        let result = result.expect("a function has a result");
        self.functions.instances.insert(instance.clone(), function);
        self.functions.pending.push(Pending { function, instance, binding, parameters, result });
        function
    }

    fn arguments(&mut self, kinds: &[ValueKind]) -> Lowered<Vec<Expression>> {
        let mut held = Vec::new();
        for &kind in kinds {
            self.expect(if held.is_empty() { "(" } else { "," })?;
            let argument = self.expression()?;
            let argument = self.convert(argument, kind)?;
            held.push(self.builder.hold(argument));
        }
        if !kinds.is_empty() {
            self.expect(")")?;
        }
        Ok(held.into_iter().map(|argument| self.builder.release(argument)).collect())
    }

    pub(super) fn lower_function_bodies(&mut self) {
        // No call is made from the preamble.
        self.end_preamble();
        while let Some(pending) = self.functions.pending.pop() {
            self.builder.current = pending.function;
            self.builder.drop_held(0);
            let group = &pending.instance.0;
            if let &[only] = &group[..] {
                self.lower_body(only, &pending);
                continue;
            }
            let cases: Vec<_> = group.iter().map(|&index| (index, self.builder.hinted_label(REBOUND))).collect();
            self.branch_on_binding(pending.binding, cases.clone());
            for (index, label) in cases {
                self.builder.place(label);
                self.lower_body(index, &pending);
            }
        }
        self.variables.parameters.clear();
    }

    fn lower_body(&mut self, index: usize, Pending { instance: (_, kinds), parameters, result, .. }: &Pending) {
        let (definition, kind) = (&self.survey.definitions[index], kinds[parameters.len()]);
        self.cursor = definition.rest;
        self.begin_statement();
        let targets = parameters.iter().zip(kinds).map(|(&slot, &kind)| Target {
            kind,
            place: Place::Variable(slot),
            stamp: None,
        });
        let parameters: Vec<_> =
            definition.parameters.iter().map(|parameter| parameter.base.clone()).zip(targets).collect();
        let _ = self.for_each_typing(&[], |this| this.body(definition, parameters.clone(), kind, *result));
        self.builder.emit(Instruction::Return);
    }

    fn body(
        &mut self,
        definition: &Definition,
        mut parameters: Vec<(String, Target)>,
        kind: ValueKind,
        result: Slot,
    ) -> Lowered<()> {
        let mut saved = None;
        if self.rules.is_commodore {
            let (global, (_, argument)) = (self.scalar(&definition.parameters[0]), parameters.remove(0));
            saved = Some((global.clone(), self.settle(self.value_of(global.clone()))));
            self.store(global, self.value_of(argument))?;
        }
        self.variables.parameters = parameters;
        self.expect("=")?;
        let value = self.expression()?;
        let value = if saved.is_some() { self.single_of(value)?.into() } else { self.convert(value, kind)? };
        self.builder.set(self.numbers.stored(kind), result, value);
        self.end_statement()?;
        saved.map_or(Ok(()), |(global, value)| self.store(global, value))
    }
}
