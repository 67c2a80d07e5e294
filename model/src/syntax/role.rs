//! What the grammar made of a token, where its text does not tell. The formatter lays tokens out by this.

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Role {
    #[default]
    Plain,
    /// An opening bracket.
    Opens(Content),
    Closes,
    /// A unary operator, or the first bar of `|name|`.
    Prefix,
    /// The second bar of `|name|`, or the dots of `5..`.
    Postfix,
    /// A binary operator, and how tightly it binds.
    Infix(u8),
    /// The first word of a clause or suffix.
    Clause,
}

/// What stands between two brackets.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Content {
    Fields,
    /// Anything else with commas between.
    List,
    One,
}

/// A token's role, and what begins with it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Usage {
    pub role: Role,
    /// An item, a field or an element of a list.
    pub starts_entry: bool,
    /// A type or an expression, so a bracket here is no call or index.
    pub starts_operand: bool,
}
