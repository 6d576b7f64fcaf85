//! Finding at run time which definition a function's name is bound to.
//!
//! A call of a name with a few definitions tests the binding against each, and calls that one directly. With many, that
//! would make the code grow as calls times definitions. Those that take the same kinds of parameters then become one
//! function, which finds the body by a binary search.

use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;

use jiffy_runtime::number::IntType;

use super::{Definition, Lowering, Name, UNDEFINED_FUNCTION, ValueKind};
use crate::program::build::Label;
use crate::program::{FunctionId, Hint, Instruction, IntExpression, Place, Relation, Slot, Type};

pub const BINDING: Type = Type::Int(IntType::I32);
pub const REBOUND: Hint = Hint { is_rare: false, meaning: "a function's binding had changed" };

/// The most definitions that a call tests one by one.
const MOST_TESTED: usize = 8;

/// The indices of some definitions. A call neither copies nor hashes the list, which may be long.
#[derive(Clone, PartialEq, Eq)]
pub struct Group(Rc<[usize]>);

impl Hash for Group {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.first(), self.0.len()).hash(state);
    }
}

impl Deref for Group {
    type Target = [usize];

    fn deref(&self) -> &[usize] {
        &self.0
    }
}

/// The definitions that a call may find, in groups that are each lowered as one function.
pub struct Candidates {
    /// The variable that holds the number of the current definition.
    pub binding: Slot,
    pub groups: Vec<Group>,
    /// A function that gives the index of the current definition's group, if no simple test does.
    selector: Option<FunctionId>,
}

/// The base and kind of a name, and the default kinds, which decide those of the parameters.
pub type CandidatesKey = (String, ValueKind, [ValueKind; 26]);

impl Candidates {
    fn binding_value(&self) -> IntExpression {
        IntExpression::Load(IntType::I32, Place::Variable(self.binding))
    }
}

impl Lowering<'_> {
    pub(super) fn candidates(&mut self, name: &Name, binding: Slot) -> Rc<Candidates> {
        let kind = self.kind_of(name);
        let key = (name.base.clone(), kind, self.typing.current());
        if let Some(known) = self.functions.candidates.get(&key) {
            return known.clone();
        }
        let named = self.survey.definitions_by_name.get(&name.base).into_iter().flatten().copied();
        let definitions: Vec<_> = named.filter(|&index| self.can_bind(&self.survey.definitions[index], kind)).collect();
        let mut groups: Vec<Vec<usize>> = Vec::new();
        let mut signatures = rustc_hash::FxHashMap::default();
        for &index in &definitions {
            let definition = &self.survey.definitions[index];
            let signature = (definition.is_well_formed, self.parameter_kinds(definition));
            let group = if definitions.len() > MOST_TESTED {
                *signatures.entry(signature).or_insert(groups.len())
            } else {
                groups.len()
            };
            groups.resize_with(groups.len().max(group + 1), Vec::new);
            groups[group].push(index);
        }
        let selector = (signatures.len() > 1).then(|| self.add_selector(name, binding, &groups));
        let groups = groups.into_iter().map(|group| Group(group.into())).collect();
        self.functions.candidates.entry(key).or_insert(Rc::new(Candidates { binding, groups, selector })).clone()
    }

    fn can_bind(&self, definition: &Definition, kind: ValueKind) -> bool {
        let is_valid = !self.rules.is_commodore
            || matches!(&definition.parameters[..], [only @ Name { suffix: None, .. }] if !(self.rules.is_reserved)(only));
        is_valid && definition.name.suffix.is_none_or(|suffix| suffix == kind)
    }

    pub(super) fn parameter_kinds(&self, definition: &Definition) -> Vec<ValueKind> {
        definition.parameters.iter().map(|parameter| self.kind_of(parameter)).collect()
    }

    /// For each group, a condition that holds if the name is bound to one of its definitions.
    pub(super) fn group_tests(&mut self, candidates: &Candidates) -> Vec<IntExpression> {
        let selected = candidates.selector.and_then(|selector| self.builder.call(selector, Vec::new()));
        let test = |(position, group): (usize, &Group)| {
            let (value, relation, wanted) = match (&selected, &group[..]) {
                (Some(selected), _) => (selected.clone().into_int(), Relation::Equal, position as i64),
                (None, &[only]) => (candidates.binding_value(), Relation::Equal, self.survey.definitions[only].number),
                (None, _) => (candidates.binding_value(), Relation::NotEqual, 0),
            };
            value.compare(relation, IntExpression::Constant(wanted))
        };
        candidates.groups.iter().enumerate().map(test).collect()
    }

    fn add_selector(&mut self, name: &Name, binding: Slot, groups: &[Vec<usize>]) -> FunctionId {
        let (function, _, result) = self.builder.function(&format!("FN{}", name.base), &[], Some(BINDING), true);
        let result = result.expect("the function has a result");
        // The statement that is being lowered keeps its operands, which are no concern of another function.
        let caller = std::mem::replace(&mut self.builder.current, function);
        let held = self.builder.take_held();
        let labels: Vec<_> = groups.iter().map(|_| self.builder.hinted_label(REBOUND)).collect();
        let cases =
            groups.iter().zip(&labels).flat_map(|(group, &label)| group.iter().map(move |&index| (index, label)));
        self.branch_on_binding(binding, cases.collect());
        for (position, label) in labels.into_iter().enumerate() {
            self.builder.place(label);
            self.builder.set(BINDING, result, position as i64);
            self.builder.emit(Instruction::Return);
        }
        self.builder.restore_held(held);
        self.builder.current = caller;
        function
    }

    /// Begins a function with a jump to the label of the definition that is bound. It is an error if none of them is.
    pub(super) fn branch_on_binding(&mut self, binding: Slot, cases: Vec<(usize, Label)>) {
        let first = &self.lines[self.survey.definitions[cases[0].0].at.line];
        self.builder.begin_part(first.span, first.number.into());
        let mut cases: Vec<_> =
            cases.into_iter().map(|(index, label)| (self.survey.definitions[index].number, label)).collect();
        cases.sort_by_key(|&(number, _)| number);
        cases.dedup_by_key(|&mut (number, _)| number);
        let unbound = self.builder.rare_label("a function was not defined");
        self.search(&IntExpression::Load(IntType::I32, Place::Variable(binding)), &cases, unbound);
        self.builder.place(unbound);
        self.builder.emit(Instruction::Raise(UNDEFINED_FUNCTION));
    }

    /// Emits a binary search for `value` among the sorted cases.
    fn search(&mut self, value: &IntExpression, cases: &[(i64, Label)], missing: Label) {
        let compare = |relation, number| value.clone().compare(relation, IntExpression::Constant(number));
        if let &[(number, label)] = cases {
            return self.builder.branch(compare(Relation::Equal, number), label, missing);
        }
        let (lower, upper) = cases.split_at(cases.len() / 2);
        let [below, above] = [(); 2].map(|()| self.builder.hinted_label(REBOUND));
        self.builder.branch(compare(Relation::Less, upper[0].0), below, above);
        for (label, half) in [(below, lower), (above, upper)] {
            self.builder.place(label);
            self.search(value, half, missing);
        }
    }
}
