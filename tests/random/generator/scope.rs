//! What a spec has declared so far, as far as the generator needs to know.

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Kind {
    /// Something that no expression looks into.
    #[default]
    Other,
    Unit,
    Bool,
    Int,
    Float,
    Bytes,
    Text,
    /// With its name and its variants.
    Enum(String, Vec<String>),
    /// A struct or a union, with its name if it has one, and its fields or payloads.
    Compound(Option<String>, Vec<Place>),
    List(Box<Kind>),
    Maybe(Box<Kind>),
}

/// A name or a path, and what it holds.
pub type Place = (String, Kind);

impl Kind {
    pub fn list(self) -> Kind {
        Kind::List(Box::new(self))
    }

    pub fn maybe(self) -> Kind {
        if matches!(self, Kind::Maybe(_)) { self } else { Kind::Maybe(Box::new(self)) }
    }
}

/// What is around a type. For a declared one, what must be.
#[derive(Debug, Clone, Copy, Default)]
pub struct Surroundings {
    pub version: bool,
    pub heap: bool,
}

/// A type, a function or a transform.
#[derive(Debug, Clone, Default)]
pub struct Item {
    pub name: String,
    pub type_parameter: Option<String>,
    pub parameters: Vec<Kind>,
    pub kind: Kind,
    pub needs: Surroundings,
    /// It runs to the end of its region, or is otherwise not for use just anywhere.
    pub is_open: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Declared {
    pub names: Vec<String>,
    pub constants: Vec<Place>,
    pub types: Vec<Item>,
    pub functions: Vec<Item>,
    pub transforms: Vec<Item>,
}

/// `place`, and each member within it.
pub fn paths((path, kind): &Place) -> Vec<Place> {
    let mut all = vec![(path.clone(), kind.clone())];
    if let Kind::Compound(_, members) = kind {
        all.extend(members.iter().flat_map(|(member, kind)| paths(&(format!("{path}.{member}"), kind.clone()))));
    }
    all
}
