//! Removes what composing code from parts leaves behind, and a person would not write.

use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Path, Stmt};

pub(super) struct Tidy {
    /// The code is in the block where `rt` names the runtime.
    pub short_paths: bool,
}

impl VisitMut for Tidy {
    fn visit_path_mut(&mut self, path: &mut Path) {
        if self.short_paths && path.leading_colon.is_some() && path.segments[0].ident == "binspec_runtime" {
            (path.leading_colon, path.segments[0].ident) = (None, quote::format_ident!("rt"));
        }
        visit_mut::visit_path_mut(self, path);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        if let Some(simpler) = simplified(expr) {
            *expr = simpler;
        }
    }

    /// A block at the end of a block adds nothing.
    fn visit_block_mut(&mut self, block: &mut Block) {
        visit_mut::visit_block_mut(self, block);
        if let Some(Stmt::Expr(Expr::Block(inner), None)) = block.stmts.last_mut() {
            let statements = std::mem::take(&mut inner.block.stmts);
            block.stmts.pop();
            block.stmts.extend(statements);
        }
    }
}

fn simplified(expr: &mut Expr) -> Option<Expr> {
    let take = |expr: &mut Expr| std::mem::replace(expr, Expr::PLACEHOLDER);
    match expr {
        // The printer puts back the parentheses that precedence needs.
        Expr::Paren(inner) => Some(take(&mut inner.expr)),
        // It misses these: in a statement, even after `&`, rustc ends a block at its brace if a `[` follows.
        Expr::Index(index) if matches!(*index.expr, Expr::If(_) | Expr::Match(_) | Expr::Block(_)) => {
            let indexed = take(&mut index.expr);
            *index.expr = syn::parse_quote!((#indexed));
            None
        }
        Expr::Block(inner) => match inner.block.stmts.as_mut_slice() {
            [Stmt::Expr(only, None)] => Some(take(only)),
            _ => None,
        },
        Expr::Call(call) if matches!(&*call.func, Expr::Path(name) if name.path.is_ident("Ok")) => {
            match call.args.first_mut()? {
                Expr::Try(fallible) => Some(take(&mut fallible.expr)),
                // `Ok({ …; value })` reads better as `{ …; Ok(value) }`.
                Expr::Block(inner) => {
                    let Stmt::Expr(value, None) = inner.block.stmts.last_mut()? else { return None };
                    let held = take(value);
                    *value = syn::parse_quote!(Ok(#held));
                    if let Some(simpler) = simplified(value) {
                        *value = simpler;
                    }
                    call.args.first_mut().map(take)
                }
                _ => None,
            }
        }
        _ => None,
    }
}
