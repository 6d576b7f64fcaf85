//! `DEF FN`, which is an executed statement, and the calls that look its binding up.
//!
//! A function's name is a hidden variable that holds the number of its current definition. A call tests that against
//! each definition of the name in the text, and calls that one directly. Native code leaves out those that it has not
//! seen, so the test is its guard. There is no test when the only definition is in the preamble and nothing clears it.

use rustc_hash::FxHashSet;

use super::inventory::{Entry, Species};
use super::*;

const BINDING: Type = Type::Int(IntType::I32);

pub struct Definition {
    pub name: Name,
    pub parameters: Vec<Name>,
    /// MBASIC binds the name even if it cannot read the parameters.
    pub is_well_formed: bool,
    /// Where the statement begins.
    pub at: Cursor,
    /// Just after the parameters.
    rest: Cursor,
    /// It stays the same when the line passes to a chained program, and is never 0.
    number: i64,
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

/// A definition, with the kinds of its parameters and then of its result.
type Instance = (usize, Vec<ValueKind>);

#[derive(Default)]
pub struct Functions {
    instances: FxHashMap<Instance, FunctionId>,
    /// The instances whose bodies are still to be lowered, with the slots of their parameters and result.
    pending: Vec<(Instance, Vec<Slot>, Slot)>,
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
        let is_candidate = |definition: &Definition| {
            let is_valid = !is_commodore
                || matches!(&definition.parameters[..], [only @ Name { suffix: None, .. }] if !(self.rules.is_reserved)(only));
            definition.name.base == name.base && definition.name.suffix.is_none_or(|suffix| suffix == kind) && is_valid
        };
        let candidates: Vec<_> =
            (0..self.survey.definitions.len()).filter(|&index| is_candidate(&self.survey.definitions[index])).collect();
        let spelled = Species::Function.spell(&name.base, kind);
        if let (&[only], true, false) =
            (&candidates[..], self.functions.bound.contains(&slot), self.survey.clears_later)
        {
            self.builder.note(format!("the binding of {spelled} is proved"));
            return self.call_definition(only, kind, early_argument).map(|value| self.result_operand(kind, value));
        }

        self.builder.note(format!("the binding of {spelled} is guarded"));
        let early_argument = early_argument.map(|argument| self.builder.settle(argument));
        let (stored, done) = (self.numbers.stored(kind), self.builder.label());
        let (result, start, mut end) = (self.builder.temporary(stored), self.cursor, None);
        for index in candidates {
            let is_bound = IntExpression::Load(IntType::I32, Place::Variable(slot))
                .compare(Relation::Equal, IntExpression::Constant(self.survey.definitions[index].number));
            let [bound, otherwise] = [(); 2].map(|()| {
                self.builder.hinted_label(Hint { is_rare: false, meaning: "a function's binding had changed" })
            });
            self.builder.branch(is_bound, bound, otherwise);
            self.builder.place(bound);
            let held = self.builder.held_count();
            self.cursor = start;
            // Definitions with and without parameters would end the call in different places; the first one decides.
            match self.call_definition(index, kind, early_argument.clone()) {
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

    fn call_definition(
        &mut self,
        index: usize,
        kind: ValueKind,
        early_argument: Option<Expression>,
    ) -> Lowered<Expression> {
        let definition = &self.survey.definitions[index];
        self.require(definition.is_well_formed, Fault::Syntax)?;
        let kinds: Vec<_> = definition.parameters.iter().map(|parameter| self.kind_of(parameter)).collect();
        let arguments = early_argument.map_or_else(|| self.arguments(&kinds), |argument| Ok(vec![argument]))?;
        let instance = (index, [kinds, vec![kind]].concat());
        if !self.functions.instances.contains_key(&instance) {
            let parameters = definition.parameters.iter().zip(&instance.1);
            let parameters: Vec<_> = parameters
                .map(|(parameter, &kind)| (parameter.base.as_str(), Kind::Value(self.numbers.stored(kind))))
                .collect();
            let name = format!(
                "{} of line {}",
                Species::Function.spell(&definition.name.base, kind),
                self.lines[definition.at.line].number
            );
            let (function, slots, result) =
                self.builder.function(&name, &parameters, Some(self.numbers.stored(kind)), true);
            self.functions.instances.insert(instance.clone(), function);
            self.functions.pending.extend(result.map(|result| (instance.clone(), slots, result)));
        }
        let arguments = arguments.into_iter().map(Argument::Value).collect();
        Ok(self.builder.call(self.functions.instances[&instance], arguments).expect("a function has a result"))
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
        while let Some((instance, slots, result)) = self.functions.pending.pop() {
            let (definition, kind) = (&self.survey.definitions[instance.0], instance.1[slots.len()]);
            (self.builder.current, self.cursor) = (self.functions.instances[&instance], definition.rest);
            self.begin_statement();
            let targets = slots.iter().zip(&instance.1).map(|(&slot, &kind)| Target {
                kind,
                place: Place::Variable(slot),
                stamp: None,
            });
            let parameters =
                definition.parameters.iter().map(|parameter| parameter.base.clone()).zip(targets).collect();
            let _ = self.for_each_typing(&[], |this| this.body(definition, Clone::clone(&parameters), kind, result));
            self.builder.emit(Instruction::Return);
        }
        self.variables.parameters.clear();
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
