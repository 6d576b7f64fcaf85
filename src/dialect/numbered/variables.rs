//! Variables and arrays, which are all global and come into being when they are first used.

use rustc_hash::FxHashSet;

use super::inventory::{Entry, Species};
use super::*;
use crate::dialect::microsoft::files::{FIELD_REPLACED, change_text};
use crate::dialect::microsoft::inheritance::Kept;

const STAMP: Type = Type::Int(IntType::I32);
const STAMP_COUNTER: &str = "~variables made";

/// Something that can be assigned to.
#[derive(Clone)]
pub struct Target {
    pub kind: ValueKind,
    pub place: Place,
    /// For a scalar whose existence the program can observe: 0, or its rank in the order of creation.
    pub stamp: Option<Slot>,
}

#[derive(Default)]
pub struct Variables {
    entries: Vec<Entry>,
    indices: FxHashMap<(Species, String, ValueKind), usize>,
    /// The globals by name, each with whether it is inherited.
    homes: FxHashMap<String, (Slot, bool)>,
    /// The names whose existence matters, unless that of all does.
    tracked: Option<FxHashSet<String>>,
    /// The parameters of the function being lowered, where they are not globals.
    pub parameters: Vec<(String, Target)>,
}

impl Variables {
    /// What is inherited gets its home first, used here or not. So it can be passed on, and stays where it was.
    pub fn new(builder: &mut Builder, inherited: &[Kept]) -> Variables {
        let known: FxHashSet<_> = builder.globals().iter().map(|variable| variable.name.clone()).collect();
        let new = inherited.iter().filter(|kept| !known.contains(&kept.name));
        let homes =
            new.map(|kept| (kept.name.clone(), (builder.variable(&kept.name, false, kept.kind, kept.role), true)));
        Variables { homes: homes.collect(), tracked: Some(FxHashSet::default()), ..Variables::default() }
    }

    pub fn tracks_all(&self) -> bool {
        self.tracked.is_none()
    }

    pub fn entries(&mut self) -> Vec<Entry> {
        std::mem::take(&mut self.entries)
    }
}

impl Lowering<'_> {
    /// Says that the program can tell when the variables of these names, or with none all variables, come into being.
    pub fn track_existence(&mut self, names: Option<FxHashSet<String>>) {
        self.variables.tracked = names;
    }

    /// A global that the program cannot name. It is cleared with the others.
    pub fn hidden(&mut self, name: &str, value_type: Type) -> Slot {
        self.home(name, Kind::Value(value_type), Role::Named)
    }

    pub fn home(&mut self, name: &str, kind: Kind, role: Role) -> Slot {
        self.variables
            .homes
            .entry(name.into())
            .or_insert_with(|| (self.builder.variable(name, false, kind, role), false))
            .0
    }

    /// The base name and the target of each parameter of the function being lowered, where they are not globals.
    pub fn parameters(&self) -> &[(String, Target)] {
        &self.variables.parameters
    }

    pub fn is_inherited(&self, name: &str) -> bool {
        self.variables.homes.get(name).is_some_and(|(_, is_inherited)| *is_inherited)
    }

    pub(super) fn entry(&mut self, species: Species, name: &Name) -> &Entry {
        let kind = self.kind_of(name);
        let key = (species, name.base.clone(), kind);
        if !self.variables.indices.contains_key(&key) {
            let (spelled, stored) = (species.spell(&name.base, kind), self.numbers.stored(kind));
            let holds = match species {
                Species::Scalar => Kind::Value(stored),
                Species::Array => Kind::Array(stored),
                Species::Function => Kind::Value(STAMP),
            };
            // An inherited variable exists from the start.
            let is_new = !self.is_inherited(&spelled);
            let is_tracked = species != Species::Array
                && is_new
                && self.variables.tracked.as_ref().is_none_or(|names| names.contains(&name.base));
            let stamp = is_tracked.then(|| self.hidden(&format!("~made {spelled}"), STAMP));
            let slot = self.home(&spelled, holds, Role::Named);
            self.variables.indices.insert(key.clone(), self.variables.entries.len());
            self.variables.entries.push(Entry { species, base: name.base.clone(), kind, slot, stamp });
        }
        &self.variables.entries[self.variables.indices[&key]]
    }

    pub fn scalar(&mut self, name: &Name) -> Target {
        let kind = self.kind_of(name);
        if let Some((_, parameter)) =
            self.variables.parameters.iter().rev().find(|(base, target)| *base == name.base && target.kind == kind)
        {
            return parameter.clone();
        }
        let &Entry { slot, stamp, .. } = self.entry(Species::Scalar, name);
        Target { kind, place: Place::Variable(slot), stamp }
    }

    /// The name of the global, which is given a home.
    pub fn spelling(&mut self, species: Species, name: &Name) -> String {
        species.spell(&name.base, self.entry(species, name).kind)
    }

    pub fn array(&mut self, name: &Name) -> Slot {
        self.entry(Species::Array, name).slot
    }

    pub fn name(&mut self) -> Lowered<Name> {
        let Some(Token::Name(name)) = self.peek() else { return self.raise(Fault::Syntax) };
        self.advance();
        Ok(name.clone())
    }

    pub fn at_subscripts(&self) -> bool {
        matches!(self.word(), "(" | "[")
    }

    fn subscripts(&mut self) -> Lowered<Vec<IntExpression>> {
        self.advance();
        let mut held = Vec::new();
        self.list(|this| {
            let operand = this.expression()?;
            let subscript = this.ranged_of(operand, 0, i16::MAX.into())?;
            held.push(this.builder.hold(subscript));
            Ok(())
        })?;
        if !self.take("]") {
            self.expect(")")?;
        }
        Ok(held.into_iter().map(|subscript| self.builder.release(subscript).into_int()).collect())
    }

    /// Reading a scalar does not make it exist.
    pub fn variable(&mut self) -> Lowered<Target> {
        let name = self.name()?;
        if !self.at_subscripts() {
            self.require(!(self.rules.is_reserved)(&name), Fault::Syntax)?;
            return Ok(self.scalar(&name));
        }
        let (kind, array, subscripts) =
            (self.kind_of(&name), ArrayName::Variable(self.array(&name)), self.subscripts()?);
        let stride = if kind == ValueKind::Text { 1 } else { self.numbers.stored(kind).element().size() as u32 };
        Ok(Target {
            kind,
            place: Place::Element(Box::new(ElementPlace { array, subscripts, stride, offset: 0, declares: true })),
            stamp: None,
        })
    }

    pub fn contents(&self, target: Target) -> Expression {
        Expression::load(self.numbers.stored(target.kind), target.place)
    }

    pub fn value_of(&self, target: Target) -> Operand {
        self.numbers.operand(target.kind, self.contents(target))
    }

    /// Makes a tracked variable exist.
    pub fn create(&mut self, stamp: Option<Slot>) {
        let Some(stamp) = stamp else { return };
        let load = |slot| IntExpression::Load(IntType::I32, Place::Variable(slot));
        let (counter, exists) = (self.hidden(STAMP_COUNTER, STAMP), self.builder.label());
        self.builder.jump_if(load(stamp), true, exists);
        self.builder.set(STAMP, counter, load(counter).plus(1).fit(IntType::I32));
        self.builder.set(STAMP, stamp, load(counter));
        self.builder.place(exists);
    }

    /// Raises an illegal argument unless the variable exists.
    pub fn require_existing(&mut self, target: &Target) {
        if let Some(stamp) = target.stamp {
            self.builder.settle(IntExpression::Load(IntType::I32, Place::Variable(stamp)).within(
                1,
                i32::MAX.into(),
                Fault::IllegalArgument,
            ));
        }
    }

    /// A variable that is about to be changed.
    pub fn target(&mut self) -> Lowered<Target> {
        let target = self.variable()?;
        self.create(target.stamp);
        Ok(target)
    }

    /// The same, found and checked now, and fixed for the rest of the statement.
    pub fn settled_target(&mut self) -> Lowered<Target> {
        let target = self.target()?;
        Ok(self.settle_target(target))
    }

    pub fn settle_target(&mut self, mut target: Target) -> Target {
        if let Place::Element(_) = target.place {
            target.place = self.builder.settle_place(target.place);
            let probe = self.probe(target.clone());
            self.builder.settle(probe);
        }
        target
    }

    /// A cheap expression that fails if reaching the target does.
    fn probe(&self, target: Target) -> Expression {
        match self.contents(target) {
            Expression::Text(text) => IntExpression::Length(Box::new(text)).into(),
            number => number,
        }
    }

    /// `target = value`. The target is found first.
    pub fn assignment(&mut self) -> Lowered<()> {
        let target = self.target()?;
        let probe = if let Place::Element(_) = target.place { self.probe(target.clone()) } else { 0.into() };
        let place = self.builder.hold_place(target.place.clone());
        // The probe is evaluated only if the value emits instructions. Otherwise the store itself blames the target first.
        let (_, value) = self.then(probe, |this| this.expect("=").and_then(|()| this.expression()))?;
        let target = Target { place: self.builder.release_place(place), ..target };
        if value.is_text() != (target.kind == ValueKind::Text) {
            self.settle_target(target.clone());
        }
        self.store(target, value)
    }

    pub fn store(&mut self, target: Target, value: Operand) -> Lowered<()> {
        let (ValueKind::Text, Operand::Text(parts)) = (target.kind, &value) else {
            let value = self.convert(value, target.kind)?;
            self.builder.emit(Instruction::set(self.numbers.stored(target.kind), target.place, value));
            return Ok(());
        };
        let parts = parts.clone();
        let place = if self.survey.has("FRE") { self.builder.settle_place(target.place) } else { target.place };
        self.note_origin(
            &place,
            match &parts[..] {
                [TextExpression::Constant(_)] => string_space::IN_PROGRAM.into(),
                [TextExpression::Load(source)] if !self.builder.is_temporary(Store::Texts, source) => {
                    IntExpression::Location(Store::Texts, source.clone()).into()
                }
                _ => string_space::COMPUTED.into(),
            },
        );
        let report = self.survey.has("FIELD").then_some(&FIELD_REPLACED);
        change_text(&mut self.builder, place, report, |place| Instruction::SetText {
            place,
            parts,
            limit: STRING_LIMIT,
        });
        Ok(())
    }

    /// Records where a string's new value comes from, if the program can tell by `FRE`.
    pub fn note_origin(&mut self, place: &Place, origin: Expression) {
        if self.survey.has("FRE") {
            self.builder.perform(
                &string_space::NOTE_ORIGIN,
                [IntExpression::Location(Store::Texts, place.clone()).into(), origin],
            );
        }
    }

    /// `POKE`. The first built-in says if the address is in a variable, and then the second, in the interpreter, changes that.
    pub fn poke(&mut self, operands: [Expression; 2], plain: &'static Builtin, reflective: &'static Builtin) {
        if !self.variables.tracks_all() {
            self.builder.evaluate(plain, operands);
            return;
        }
        let operands = operands.map(|operand| self.builder.settle(operand));
        let is_variable = self.builder.evaluate(plain, operands.clone()).into_int();
        let (variable, done) = (self.builder.rare_label("a POKE changed a variable"), self.builder.label());
        self.builder.branch(is_variable, variable, done);
        self.builder.place(variable);
        self.builder.perform(reflective, operands);
        self.builder.place(done);
    }

    /// One item of `DIM`, given the lower bound.
    pub fn dimension(&mut self, lower: IntExpression) -> Lowered<()> {
        if !matches!(self.peek_ahead(1), Some(Token::Word("(" | "["))) {
            return self.target().map(drop);
        }
        let name = self.name()?;
        let (array, element) =
            (ArrayName::Variable(self.array(&name)), self.numbers.stored(self.kind_of(&name)).element());
        let bounds = self.subscripts()?.into_iter().map(|upper| [lower.clone(), upper]).collect();
        self.builder.emit(Instruction::Dimension { array, element, bounds, replace: false });
        Ok(())
    }
}
