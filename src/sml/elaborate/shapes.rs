//! From types to the shapes of their values.

use rustc_hash::{FxHashMap, FxHashSet};

use super::builders::Maker;
use super::env::{Item, StaticEnv};
use super::{Checked, Elaborator};
use crate::core::{Shape, ShapeId, ShapeKind, TermId};
use crate::limits::deep;
use crate::sml::typed::{Denotation, TypedExpr};
use crate::sml::types::{Definition, Head, Scheme, Ty, TyCon, TypeNode};

/// A datatype may hold itself at ever larger types. Past this many, no value is made.
const MOST_NESTED_INSTANCES: usize = 4;

#[derive(Default)]
pub struct ShapeTable<'a> {
    pub shapes: Vec<Shape<Ty>>,
    pub terms: Vec<TypedExpr<'a>>,
    by_type: FxHashMap<Ty, ShapeId>,
    /// Equal types need not be one node, so they are also known by their parts.
    by_parts: FxHashMap<Vec<ShapeId>, Vec<(Head<'a>, ShapeId)>>,
    /// The type constructors whose shapes are being worked out.
    open: Vec<Head<'a>>,
}

impl<'a> ShapeTable<'a> {
    pub(super) fn add(&mut self, ty: Ty, noun: &str, kind: ShapeKind) -> ShapeId {
        self.shapes.push(Shape { ty, noun: noun.to_owned(), kind });
        ShapeId(self.shapes.len() - 1)
    }

    pub(super) fn add_term(&mut self, term: TypedExpr<'a>) -> TermId {
        self.terms.push(term);
        TermId(self.terms.len() - 1)
    }

    /// Whether a value of this shape needs none that cannot be made, or not yet.
    pub(super) fn is_available(&self, shape: ShapeId) -> bool {
        let (mut seen, mut waiting) = (FxHashSet::default(), vec![shape]);
        while let Some(shape) = waiting.pop() {
            match &self.shapes[shape.0].kind {
                ShapeKind::Opaque => return false,
                // Some other constructor may do.
                ShapeKind::Data(_) => {}
                kind => waiting.extend(kind.parts().into_iter().filter(|&part| seen.insert(part))),
            }
        }
        true
    }

    /// Whether a list or the like goes into a value of this shape, other than through a datatype.
    pub(super) fn holds_sequence(&self, shape: ShapeId) -> bool {
        match &self.shapes[shape.0].kind {
            ShapeKind::Sequence(_) => true,
            &ShapeKind::Built { from, .. } => deep(|| self.holds_sequence(from)),
            ShapeKind::Tuple(fields) => deep(|| fields.iter().any(|&it| self.holds_sequence(it))),
            _ => false,
        }
    }
}

impl<'a> Elaborator<'a> {
    /// Settles what is still open in a type: `'a` is `int`.
    pub(super) fn default_to_int(&mut self, ty: Ty) -> Checked<()> {
        self.resolve_deferred()?;
        for variable in self.types.young_variables(&[ty], <_>::default()) {
            // What cannot be an int has no shape, and is reported if a value is needed.
            let _ = self.types.unify(variable, Ty::INT);
        }
        Ok(())
    }

    /// The shape of a parameter whose declared type has the instance `ty`.
    pub(super) fn parameter_shape(
        &mut self,
        declared: Ty,
        ty: Ty,
        makers: &[Maker<'a>],
        table: &mut ShapeTable<'a>,
    ) -> Checked<ShapeId> {
        if let Some(made) = self.made(declared, makers, table)? {
            return Ok(made);
        }
        let is_int = self.types.as_con(ty) == self.types.as_con(Ty::INT);
        match (self.types.node(declared), self.types.node(ty)) {
            (TypeNode::Param(..), _) if is_int => Ok(table.add(ty, "", ShapeKind::Generic)),
            (TypeNode::Apply(Head::Tuple, declared), TypeNode::Apply(_, fields)) => {
                let fields = declared.iter().zip(fields);
                let fields =
                    fields.map(|(&a, &b)| deep(|| self.parameter_shape(a, b, makers, table)));
                let fields = fields.collect::<Checked<_>>()?;
                Ok(table.add(ty, "", ShapeKind::Tuple(fields)))
            }
            _ => self.shape(ty, table),
        }
    }

    pub(super) fn shape(&mut self, ty: Ty, table: &mut ShapeTable<'a>) -> Checked<ShapeId> {
        let ty = self.types.find(ty);
        if let Some(&known) = table.by_type.get(&ty) {
            return Ok(known);
        }
        let TypeNode::Apply(head, args) = self.types.node(ty) else {
            return Ok(table.add(ty, &self.types.show(ty), ShapeKind::Opaque));
        };
        let parts = args.iter().map(|&arg| deep(|| self.shape(arg, table)));
        let parts = parts.collect::<Checked<Vec<_>>>()?;
        let alike = table.by_parts.get(&parts).map_or(&[][..], Vec::as_slice);
        if let Some(&(_, known)) = alike.iter().find(|known| known.0 == head) {
            table.by_type.insert(ty, known);
            return Ok(known);
        }
        let id = table.add(ty, &self.noun(ty), ShapeKind::Opaque);
        table.by_type.insert(ty, id);
        table.by_parts.entry(parts.clone()).or_default().push((head, id));
        let kind = match head {
            Head::Arrow => ShapeKind::Function(parts[0], parts[1]),
            Head::Tuple => ShapeKind::Tuple(parts),
            // A signature may leave a record in sight whose fields must agree with each other.
            Head::Record(_) => self.built(ty, false, table)?.unwrap_or(ShapeKind::Tuple(parts)),
            Head::Con(TyCon::LIST | TyCon::VECTOR | TyCon::ARRAY) => ShapeKind::Sequence(parts[0]),
            Head::Con(TyCon::REF) => ShapeKind::Ref(parts[0]),
            Head::Con(con) if TyCon::builtins().any(|it| it.0 == con) => ShapeKind::Atom,
            _ if table.open.iter().filter(|&&it| it == head).count() == MOST_NESTED_INSTANCES => {
                ShapeKind::Opaque
            }
            Head::Con(con) => {
                table.open.push(head);
                let kind = deep(|| self.declared_shape(id, con, args, table));
                table.open.pop();
                kind?
            }
        };
        table.shapes[id.0].kind = kind;
        Ok(id)
    }

    /// A type is made by its constructors if the program can see them. Otherwise they may keep an
    /// invariant, so its structure's functions are preferred.
    fn declared_shape(
        &mut self,
        id: ShapeId,
        con: TyCon,
        args: &'a [Ty],
        table: &mut ShapeTable<'a>,
    ) -> Checked<ShapeKind> {
        let ty = table.shapes[id.0].ty;
        let visible = self.visible_constructors(ty, con);
        if visible.is_none()
            && let Some(built) = self.built(ty, true, table)?
        {
            return Ok(built);
        }
        let payloads: Vec<Option<Ty>> = match (self.types[con].definition, visible) {
            (Definition::Data { params, constructors, .. }, _) => {
                let mut expand = |ty| self.types.expand(Scheme { params, ty }, args);
                constructors.iter().map(|it| it.1.map(&mut expand)).collect()
            }
            (_, Some(constructors)) => self.specified_payloads(ty, constructors)?,
            _ => return Ok(ShapeKind::Opaque),
        };
        table.shapes[id.0].kind = ShapeKind::Data(Vec::new());
        let shapes = payloads.into_iter().map(|it| it.map(|ty| self.shape(ty, table)).transpose());
        Ok(ShapeKind::Data(shapes.collect::<Checked<_>>()?))
    }

    fn visible_constructors(&mut self, ty: Ty, con: TyCon) -> Option<StaticEnv<'a>> {
        let items = self
            .owners(ty)
            .into_iter()
            .chain(self.forced.values().copied().collect::<Vec<_>>())
            .flat_map(|env| env.entries());
        let mut names = items.filter_map(|entry| match entry.1 {
            Item::Type(name) if !name.constructors.entries().is_empty() => Some(name),
            _ => None,
        });
        names
            .find(|name| self.types.as_con(name.function.ty) == Some(con))
            .map(|it| it.constructors)
    }

    /// The payloads of a datatype that an opaque signature specifies, in the order of its declaration.
    fn specified_payloads(
        &mut self,
        ty: Ty,
        constructors: StaticEnv<'a>,
    ) -> Checked<Vec<Option<Ty>>> {
        let mut payloads = vec![None; constructors.entries().len()];
        for entry in constructors.entries() {
            if let Item::Value(value) = entry.1
                && let Denotation::Constructor(position, _) = value.denotation
                && let constructor = self.use_of(value)?
                && let Some((payload, result)) = self.types.as_arrow(constructor.ty)
                && self.types.unify(result, ty).is_ok()
            {
                payloads[position as usize] = Some(payload);
            }
        }
        Ok(payloads)
    }

    /// `tree` for `int tree`, and `Set` for `Set.t`.
    fn noun(&mut self, ty: Ty) -> String {
        let Some(con) = self.types.as_con(ty) else {
            let owners = self.owners(ty);
            return owners.first().map_or("", |&env| self.name_in(env, ty)).to_owned();
        };
        if self.types.show(ty) == "string" {
            return "string".to_owned();
        }
        match self.types[con].name.rsplit('.').collect::<Vec<_>>()[..] {
            ["seq", ..] => "Seq",
            ["t", structure, ..] => structure,
            [name, ..] => name,
            [] => "",
        }
        .to_owned()
    }
}
