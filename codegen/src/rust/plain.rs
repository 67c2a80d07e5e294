//! The fast path: adjacent numbers as one run, and structs of nothing else as records that convert in bulk.

use super::body::Body;
use super::names::{type_name, value_name};
use super::{Emitter, literal};
use binspec_model::spec::{Order, Origin, Row, Struct, StructId, Ty};
use proc_macro2::TokenStream;
use quote::quote;

/// A longer run or record would be copied through the stack.
const LONGEST: u64 = 1024;

/// A row that is always there, and that no stored bytes can make wrong.
fn is_bare(record: &Struct, row: &Row) -> bool {
    let field = record.field_of(row);
    let unchecked =
        row.clauses().next().is_none() && row.null.is_none() && row.versions.is_none() && row.lifts.is_empty();
    row.is_always() && unchecked && field.rows.len() == 1 && matches!(field.origin, Origin::Stored | Origin::Derived)
}

fn fixed_order(ty: &Ty) -> Option<Order> {
    match *ty {
        Ty::Int(int, _) if int.bits == 8 => Some(Order::Little),
        Ty::Int(_, order) | Ty::Float(_, order) => (order != Order::Variable).then_some(order),
        _ => None,
    }
}

impl Emitter<'_> {
    /// The size of `ty`, if it is a struct of numbers and such structs.
    pub(super) fn record_size(&self, ty: &Ty) -> Option<u64> {
        let Ty::Struct(id, _) = *ty else { return None };
        let record = &self.spec[id];
        let size = record.facts.size.filter(|size| (1..=LONGEST).contains(size))?;
        let is_number = |ty: &Ty| matches!(ty, Ty::Int(..) | Ty::Float(..));
        let is_plain = |row: &Row| is_bare(record, row) && (is_number(&row.ty) || self.record_size(&row.ty).is_some());
        (record.params.is_empty() && record.yields.is_none() && record.rows.iter().all(is_plain)).then_some(size)
    }

    /// A record whose byte order is variable is converted by functions that take it as a constant, `BIG`.
    fn order_argument(&self, id: StructId, big: &TokenStream) -> Option<TokenStream> {
        self.spec[id].facts.inherits_order.then(|| quote!(::<#big>))
    }

    /// Code over a list of records, once for each byte order that they can have. `code` gets what follows the name of
    /// their `unpack` or `pack` function.
    pub(super) fn in_each_order(
        &self,
        id: StructId,
        is_big: &TokenStream,
        code: impl Fn(Option<TokenStream>) -> TokenStream,
    ) -> TokenStream {
        let [big, little] = [quote!(true), quote!(false)].map(|big| code(self.order_argument(id, &big)));
        if self.spec[id].facts.inherits_order { quote!(if #is_big { #big } else { #little }) } else { little }
    }

    /// A number or record from `bytes` at `offset`.
    pub(super) fn unpacked(&self, ty: &Ty, bytes: &TokenStream, offset: u64) -> TokenStream {
        let (offset, number) = (literal(offset), self.owned_type(&self.spec.kind_of(ty)));
        match ty {
            Ty::Struct(id, _) => {
                let (unpack, order) = (&self.names.structs[id.0].unpack, self.order_argument(*id, &quote!(BIG)));
                quote!(#unpack #order(&#bytes[#offset..]))
            }
            _ if fixed_order(ty).is_none() => quote! {
                if BIG { ::binspec_runtime::be::<#number>(#bytes, #offset) }
                else { ::binspec_runtime::le::<#number>(#bytes, #offset) }
            },
            _ if fixed_order(ty) == Some(Order::Big) => quote!(::binspec_runtime::be::<#number>(#bytes, #offset)),
            _ => quote!(::binspec_runtime::le::<#number>(#bytes, #offset)),
        }
    }

    pub(super) fn packed(&self, ty: &Ty, bytes: &TokenStream, offset: u64, value: &TokenStream) -> TokenStream {
        let offset = literal(offset);
        match ty {
            Ty::Struct(id, _) => {
                let (pack, order) = (&self.names.structs[id.0].pack, self.order_argument(*id, &quote!(BIG)));
                quote!(#pack #order(&#value, &mut #bytes[#offset..]);)
            }
            _ if fixed_order(ty).is_none() => quote! {
                if BIG { ::binspec_runtime::put_be(#bytes, #offset, #value); }
                else { ::binspec_runtime::put_le(#bytes, #offset, #value); }
            },
            _ if fixed_order(ty) == Some(Order::Big) => quote!(::binspec_runtime::put_be(#bytes, #offset, #value);),
            _ => quote!(::binspec_runtime::put_le(#bytes, #offset, #value);),
        }
    }

    /// Each row with its offset from the first.
    pub(super) fn with_offsets<'r>(&self, rows: &'r [Row]) -> Vec<(&'r Row, u64)> {
        let advance = |offset: &mut u64, row: &'r Row| {
            Some((row, std::mem::replace(offset, *offset + self.spec.min_size(&row.ty))))
        };
        rows.iter().scan(0, advance).collect()
    }

    pub(super) fn packers(&self, id: StructId) -> Vec<TokenStream> {
        if self.record_size(&Ty::Struct(id, Vec::new())).is_none() {
            return Vec::new();
        }
        let (record, names, bytes) = (&self.spec[id], &self.names.structs[id.0], quote!(bytes));
        let (name, unpack, pack) = (type_name(&record.name), &names.unpack, &names.pack);
        let (mut gets, mut puts) = (Vec::new(), Vec::new());
        for (row, offset) in self.with_offsets(&record.rows) {
            let (member, value) = (value_name(&record.field_of(row).name), self.unpacked(&row.ty, &bytes, offset));
            gets.push(quote!(#member: #value));
            puts.push(self.packed(&row.ty, &bytes, offset, &quote!(value.#member)));
        }
        let order = record.facts.inherits_order.then(|| quote!(<const BIG: bool>));
        vec![
            quote!(#[inline(always)] fn #unpack #order(bytes: &[u8]) -> #name { #name { #(#gets,)* } }),
            quote!(#[inline(always)] fn #pack #order(value: &#name, bytes: &mut [u8]) { #(#puts)* }),
        ]
    }
}

impl Body<'_> {
    /// The rows from `first` that make a run of numbers, if there are several.
    pub fn run_at<'r>(&self, record: &'r Struct, first: usize) -> Option<&'r [Row]> {
        let fits = |&(index, row): &(usize, &Row)| {
            is_bare(record, row)
                && fixed_order(&row.ty).is_some()
                && (index == first || !self.marks.contains_key(&index))
        };
        let count = record.rows.iter().enumerate().skip(first).take(LONGEST as usize / 8).take_while(fits).count();
        (count > 1).then(|| &record.rows[first..first + count])
    }
}
