//! The tree of components, with every instance spelt out, and what each name means in it.
//!
//! An instance shares the syntax of its definition. It looks names up from where the definition stands,
//! and its arguments from where it stands itself.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::syntax::{
    Anchor, Automaton, Body, Declaration, Definition, Expr, File, Form, Instance, Location, Name, Parameter, Path, Type,
};
use crate::base::error::{Error, Result, bail_at};
use crate::base::source::Spot;
use crate::base::text::{counted, quoted, suggestion};
use crate::model::Code;

const MAX_COMPONENTS: usize = 100_000;
/// For components inside each other, and for names that each stand for the next.
pub(super) const MAX_DEPTH: usize = 200;
/// Of the text of all instances, and of all absolute names.
const MAX_BYTES: usize = 128 << 20;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ScopeId(usize);

const ROOT: ScopeId = ScopeId(0);

/// What a name stands for. Numbers are positions in the lists of an [`Inventory`](super::inventory::Inventory).
#[derive(Clone, Copy)]
pub(super) enum Symbol<'a> {
    Component(ScopeId),
    /// With the scope where it stands, as is a type.
    Definition(&'a Definition<'a>, ScopeId),
    Type(&'a Type<'a>, ScopeId),
    Enum(&'a [Name<'a>]),
    Literal(&'a str),
    Location(ScopeId, Code),
    Event(usize),
    Variable(usize),
    Formula(usize),
    /// A parameter that is another name for this path in that scope.
    Alias(&'a Path<'a>, ScopeId),
}

impl Symbol<'_> {
    pub(super) fn kind(&self) -> &'static str {
        match self {
            Symbol::Component(_) => "a component",
            Symbol::Definition(..) => "a definition",
            Symbol::Type(..) | Symbol::Enum(_) => "a type",
            Symbol::Literal(_) | Symbol::Formula(_) | Symbol::Alias(..) => "a value",
            Symbol::Location(..) => "a location",
            Symbol::Event(_) => "an event",
            Symbol::Variable(_) => "a variable",
        }
    }
}

pub(super) struct Scope<'a> {
    /// Absolute, and empty for the root.
    pub(super) name: String,
    pub(super) spot: Spot<'a>,
    /// Several if groups of one name have merged.
    pub(super) bodies: Vec<&'a Body<'a>>,
    pub(super) instance: Option<(&'a Definition<'a>, &'a Instance<'a>)>,
    /// The component that it is part of. The root is its own.
    pub(super) owner: ScopeId,
    children: Vec<ScopeId>,
    /// Where its text stands.
    outer: Option<ScopeId>,
    can_merge: bool,
    is_namespace: bool,
    symbols: FxHashMap<&'a str, (Symbol<'a>, Spot<'a>)>,
}

impl<'a> Scope<'a> {
    fn new(name: String, spot: Spot<'a>, owner: ScopeId, outer: Option<ScopeId>) -> Scope<'a> {
        let (bodies, instance, children, can_merge, is_namespace, symbols) = Default::default();
        Scope { name, spot, bodies, instance, owner, children, outer, can_merge, is_namespace, symbols }
    }

    pub(super) fn automaton(&self) -> Option<&'a Automaton<'a>> {
        self.bodies.first()?.automaton.as_ref()
    }

    /// None unless it is an automaton.
    pub(super) fn locations(&self) -> &'a [Location<'a>] {
        self.automaton().map_or(&[], |automaton| &automaton.locations)
    }

    pub(super) fn declarations(&self) -> impl Iterator<Item = &'a Declaration<'a>> + use<'a> {
        self.bodies.clone().into_iter().flat_map(|body| &body.declarations)
    }

    /// What it declares under this name itself.
    pub(super) fn own(&self, name: &str) -> Option<Symbol<'a>> {
        self.symbols.get(name).map(|&(symbol, _)| symbol)
    }
}

pub(super) struct Scopes<'a> {
    list: Vec<Scope<'a>>,
    bytes: Cell<usize>,
}

/// An instance whose definition is still to be looked up.
type Pending<'a> = Vec<(ScopeId, &'a Instance<'a>)>;

impl<'a> std::ops::Index<ScopeId> for Scopes<'a> {
    type Output = Scope<'a>;

    fn index(&self, id: ScopeId) -> &Scope<'a> {
        &self.list[id.0]
    }
}

impl<'a> Scopes<'a> {
    /// Declares the components and the definitions. The other names are [declared](Scopes::declare) later.
    pub(super) fn new(files: &'a [File<'a>], start: Spot<'a>) -> Result<Scopes<'a>> {
        let mut scopes = Scopes { list: vec![Scope::new(String::new(), start, ROOT, None)], bytes: Cell::new(0) };
        let mut pending = Pending::new();
        for file in files {
            let home = file.namespace.iter().try_fold(ROOT, |owner, &name| scopes.group(owner, name))?;
            scopes.list[home.0].is_namespace |= home != ROOT;
            scopes.fill(home, &file.body, &mut pending)?;
        }
        scopes.instantiate(pending).map(|()| scopes)
    }

    /// Each comes before its parts, and those come in the order of the text.
    pub(super) fn in_order(&self) -> Vec<ScopeId> {
        let (mut order, mut stack) = (Vec::new(), vec![ROOT]);
        while let Some(id) = stack.pop() {
            order.push(id);
            stack.extend(self[id].children.iter().rev());
        }
        order
    }

    fn count_bytes(&self, bytes: usize, spot: Spot) -> Result<()> {
        self.bytes.set(self.bytes.get() + bytes);
        if self.bytes.get() > MAX_BYTES {
            bail_at!(spot, "with its instances written out, the model is larger than the limit of 128 MiB");
        }
        Ok(())
    }

    pub(super) fn absolute(&self, owner: ScopeId, name: Name) -> Result<String> {
        self.count_bytes(self[owner].name.len() + name.text.len(), name.spot)?;
        Ok(if owner == ROOT { name.text.into() } else { format!("{}.{}", self[owner].name, name.text) })
    }

    pub(super) fn declare(&mut self, scope: ScopeId, name: Name<'a>, symbol: Symbol<'a>) -> Result<()> {
        let Some((_, other)) = self.list[scope.0].symbols.insert(name.text, (symbol, name.spot)) else { return Ok(()) };
        bail_at!(name.spot, "{} is also declared at {}", quoted(name.text), other.source.place(other.at))
    }

    /// The scope and the components around it, up to but without the root.
    fn owners(&self, id: ScopeId) -> impl Iterator<Item = &Scope<'a>> {
        std::iter::successors(Some(id), |&id| Some(self[id].owner)).take_while(|&id| id != ROOT).map(|id| &self[id])
    }

    fn add_component(&mut self, owner: ScopeId, name: Name<'a>) -> Result<ScopeId> {
        if self.list.len() > MAX_COMPONENTS {
            bail_at!(name.spot, "the instances multiply past the limit of {MAX_COMPONENTS} components");
        } else if self.owners(owner).count() >= MAX_DEPTH {
            bail_at!(name.spot, "components nest deeper than the limit of {MAX_DEPTH}");
        }
        let id = ScopeId(self.list.len());
        self.list.push(Scope::new(self.absolute(owner, name)?, name.spot, owner, Some(owner)));
        self.list[owner.0].children.push(id);
        self.declare(owner, name, Symbol::Component(id)).map(|()| id)
    }

    /// The group of this name, which is new unless another file has one too.
    fn group(&mut self, owner: ScopeId, name: Name<'a>) -> Result<ScopeId> {
        let id = match self[owner].own(name.text) {
            Some(Symbol::Component(id)) if self[id].can_merge => id,
            _ => self.add_component(owner, name)?,
        };
        self.list[id.0].can_merge = true;
        Ok(id)
    }

    fn fill(&mut self, scope: ScopeId, body: &'a Body<'a>, pending: &mut Pending<'a>) -> Result<()> {
        self.list[scope.0].bodies.push(body);
        for declaration in &body.declarations {
            match *declaration {
                Declaration::Component(name, ref inner) => {
                    let id = if inner.automaton.is_some() {
                        self.add_component(scope, name)
                    } else {
                        self.group(scope, name)
                    };
                    self.fill(id?, inner, pending)?;
                }
                Declaration::Definition(name, ref definition) => {
                    self.declare(scope, name, Symbol::Definition(definition, scope))?;
                }
                Declaration::Instance(name, ref instance) => pending.push((self.add_component(scope, name)?, instance)),
                _ => {}
            }
        }
        Ok(())
    }

    fn instantiate(&mut self, pending: Pending<'a>) -> Result<()> {
        for (id, instance) in pending {
            let (path, owner) = (&instance.definition, self[id].owner);
            let (definition, home) = match self.look_up(owner, path)? {
                Symbol::Definition(definition, home) => (definition, home),
                other => return Err(mismatch(path, other, "a definition")),
            };
            if self.owners(owner).any(|scope| scope.instance.is_some_and(|(other, _)| std::ptr::eq(other, definition)))
            {
                bail_at!(path.spot(), "the definition {} instantiates itself", quoted(&path.text()));
            }
            let (wanted, given) = (definition.parameters.len(), instance.arguments.len());
            if wanted != given {
                bail_at!(path.spot(), "{} takes {}, not {given}", quoted(&path.text()), counted(wanted, "argument"));
            }
            self.count_bytes(definition.length, path.spot())?;
            self.list[id.0].instance = Some((definition, instance));
            self.list[id.0].outer = Some(home);
            self.bind_aliases(id, definition, &instance.arguments)?;
            let mut inner = Pending::new();
            self.fill(id, &definition.body, &mut inner)?;
            self.instantiate(inner)?;
        }
        Ok(())
    }

    fn bind_aliases(&mut self, id: ScopeId, definition: &Definition<'a>, arguments: &'a [Expr<'a>]) -> Result<()> {
        for (&(name, kind), argument) in definition.parameters.iter().zip(arguments) {
            match &argument.form {
                _ if kind == Parameter::Value => {}
                Form::Path(path) => self.declare(id, name, Symbol::Alias(path, self[id].owner))?,
                _ => bail_at!(argument.spot, "the parameter {} takes a name", quoted(name.text)),
            }
        }
        Ok(())
    }

    /// What the path means where the scope's text stands. That is never an alias.
    pub(super) fn look_up(&self, from: ScopeId, path: &Path<'a>) -> Result<Symbol<'a>> {
        self.follow(from, path, &mut 0)
    }

    fn follow(&self, from: ScopeId, path: &Path<'a>, aliases: &mut usize) -> Result<Symbol<'a>> {
        let outward = || std::iter::successors(Some(from), |&id| self[id].outer);
        // A file's namespace may or may not be spelt out after a leading dot.
        let roots = |start: ScopeId| [start].into_iter().chain(outward().filter(|&id| self[id].is_namespace)).collect();
        let mut searched: smallvec::SmallVec<[ScopeId; 8]> = match path.anchor {
            Anchor::Here => outward().collect(),
            Anchor::Definition => roots(outward().find(|&id| self[id].instance.is_some()).unwrap_or(ROOT)),
            Anchor::Root => roots(ROOT),
        };
        let mut symbol = Symbol::Component(from);
        for (position, name) in path.names.iter().enumerate() {
            if position > 0 {
                let Symbol::Component(inside) = symbol else {
                    let before = quoted(path.names[position - 1].text);
                    bail_at!(name.spot, "{before} is {}, so it has no parts", symbol.kind());
                };
                searched = smallvec::smallvec![inside];
            }
            symbol = match searched.iter().find_map(|&id| self[id].own(name.text)) {
                Some(Symbol::Alias(..)) if *aliases >= MAX_DEPTH => {
                    bail_at!(name.spot, "this parameter stands for itself, or for over {MAX_DEPTH} others")
                }
                Some(Symbol::Alias(argument, scope)) => {
                    *aliases += 1;
                    self.follow(scope, argument, aliases)?
                }
                Some(found) => found,
                None => {
                    let near = suggestion(name.text, searched.iter().flat_map(|&id| self[id].symbols.keys().copied()));
                    let place =
                        if position > 0 { format!(" in {}", quoted(&self[searched[0]].name)) } else { String::new() };
                    bail_at!(name.spot, "{} is not declared{place}{near}", quoted(name.text));
                }
            };
        }
        Ok(symbol)
    }
}

/// The error for a name of the wrong kind.
pub(super) fn mismatch(path: &Path, found: Symbol, wanted: &str) -> Error {
    path.spot().error(format!("expected {wanted}, but {} is {}", quoted(&path.text()), found.kind()))
}
