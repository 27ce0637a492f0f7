//! Prints the calls that `syn` finds in the files that standard input lists. See parsers.ts for the format.

use proc_macro2::LineColumn;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Block, Expr, Ident, Pat, Token};

struct Calls<'a> {
    path: &'a str,
    lines: Vec<&'a str>,
}

impl Calls<'_> {
    /// `syn` counts characters, and rust-analyzer counts bytes.
    fn place(&self, at: LineColumn) -> String {
        let bytes: usize = self.lines[at.line - 1].chars().take(at.column).map(char::len_utf8).sum();
        format!("{}\t{}", at.line, bytes + 1)
    }

    fn print(&self, name: &Ident) {
        println!("{}\t{}", self.path, self.place(name.span().start()));
    }

    /// The arguments of `matches!` and its like: an expression, a pattern and perhaps a guard.
    fn visit_match_arguments(&mut self, input: ParseStream) -> syn::Result<()> {
        let subject: Expr = input.parse()?;
        input.parse::<Token![,]>()?;
        let pattern = Pat::parse_multi_with_leading_vert(input)?;
        let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse::<Expr>()).transpose()?;
        input.parse::<Option<Token![,]>>()?;
        if !input.is_empty() {
            return Err(input.error("more arguments follow"));
        }
        self.visit_expr(&subject);
        self.visit_pat(&pattern);
        guard.iter().for_each(|guard| self.visit_expr(guard));
        Ok(())
    }
}

impl Visit<'_> for Calls<'_> {
    fn visit_expr_call(&mut self, call: &syn::ExprCall) {
        let mut callee = &*call.func;
        while let Expr::Paren(inner) = callee {
            callee = &inner.expr;
        }
        match callee {
            Expr::Path(path) => self.print(&path.path.segments.last().unwrap().ident),
            Expr::Field(syn::ExprField { member: syn::Member::Named(name), .. }) => self.print(name),
            _ => {}
        }
        visit::visit_expr_call(self, call);
    }

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        self.print(&call.method);
        visit::visit_expr_method_call(self, call);
    }

    /// A macro's arguments are only tokens. They are read as Rust where they parse as Rust, and else not judged.
    fn visit_macro(&mut self, call: &syn::Macro) {
        let name = &call.path.segments.last().unwrap().ident;
        if name != "macro_rules" {
            self.print(name);
        }
        if name.to_string().ends_with("matches") {
            if call.parse_body_with(|input: ParseStream| self.visit_match_arguments(input)).is_ok() {
                return;
            }
        } else if let Ok(arguments) = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated) {
            return arguments.iter().for_each(|argument| self.visit_expr(argument));
        } else if let Ok(statements) = call.parse_body_with(Block::parse_within) {
            return statements.iter().for_each(|statement| self.visit_stmt(statement));
        }
        let span = call.delimiter.span().join();
        println!("{}\t{}\t{}", self.path, self.place(span.start()), self.place(span.end()));
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for path in std::io::stdin().lines() {
        let path = path?;
        let text = std::fs::read_to_string(&path)?;
        let file = syn::parse_file(&text).map_err(|error| format!("{path}: {error}"))?;
        Calls { path: &path, lines: text.split('\n').collect() }.visit_file(&file);
    }
    Ok(())
}
