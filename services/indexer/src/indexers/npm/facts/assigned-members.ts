import {
  emptyInformation,
  isLocalSymbol,
  quoteName,
  type Range,
  Role,
  type ScipDocument,
  type ScipOccurrence,
  type ScipSymbolInformation,
} from "@scipfed/scip";
import type { Checker, Compiler, CompilerSymbol, SourceFile, SyntaxNode } from "./compiler.ts";
import type { Exports } from "./exports.ts";
import { type Modules, splitModule } from "./modules.ts";

/*
 * JavaScript declares members by assigning them: `exports.parse = function () {}`, `Parser.prototype.next = next`, or
 * `module.exports = { parse }`. For these scip-typescript writes a local, which no other file can share, or a property
 * that it does not connect with the function in it.
 */

const isScript = (path: string): boolean => /\.[cm]?jsx?$/.test(path);

/** Whether a symbol is a local, or the numbered property of an object literal. */
const mayBeAssigned = (symbol: string): boolean => isLocalSymbol(symbol) || /\d`?:$/.test(symbol);

/** Only a document that is JavaScript, or that uses some, can name such a member. */
export function mayNameAssignedMembers({ occurrences }: ScipDocument): boolean {
  const symbols = [...new Set(occurrences.map(({ symbol }) => symbol))];
  return symbols.some(mayBeAssigned) && symbols.some((each) => isScript(splitModule(each)?.module.slice(0, -2) ?? ""));
}

/** A member that a statement at the top of a JavaScript file assigns. */
interface Member {
  name: SyntaxNode;
  value: SyntaxNode;
  /** The names that lead to it, with `exports` for `module.exports`. Empty if the indexer has a symbol for it. */
  path: string[];
}

/** A symbol that a member's name stands for. */
interface Meaning {
  symbol: string;
  /** Present if the symbol is made here, and so has no definition in the index yet. */
  member?: Member;
}

function rangeOf(node: SyntaxNode, file: SourceFile): Range {
  const [start, end] = [
    file.getLineAndCharacterOfPosition(node.getStart(file)),
    file.getLineAndCharacterOfPosition(node.end),
  ];
  return { line: start.line, col: start.character, endLine: end.line, endCol: end.character };
}

/** Gives assigned members symbols that a library and its users spell alike. */
export class AssignedMembers {
  private readonly compiler: Compiler;
  private readonly checker: Checker;
  private readonly exports: Exports;
  private readonly modules: Modules;

  constructor(compiler: Compiler, checker: Checker, exports: Exports, modules: Modules) {
    this.compiler = compiler;
    this.checker = checker;
    this.exports = exports;
    this.modules = modules;
  }

  /** Returns the document with those symbols, and the number of places that got one. */
  link(document: ScipDocument, file: SourceFile): [ScipDocument, number] {
    const startOf = ({ line, col }: Range): string => `${line}:${col}`;
    const doubtful = new Map<string, ScipOccurrence>();
    for (const each of document.occurrences) if (mayBeAssigned(each.symbol)) doubtful.set(startOf(each), each);
    const defined = new Set(
      document.occurrences.filter(({ roles }) => roles & Role.definition).map(({ symbol }) => symbol),
    );
    const replacements = new Map<string, ScipOccurrence[]>();
    const described: ScipSymbolInformation[] = [];

    const pending: SyntaxNode[] = [file];
    for (let node = pending.pop(); node; node = pending.pop()) {
      this.compiler.forEachChild(node, (child) => void pending.push(child));
      if (!this.is(node, "Identifier") || node.text === "exports" || node.text === "module") continue;
      const found = doubtful.get(startOf(rangeOf(node, file)));
      if (!found) continue;
      // Most locals are variables, and a property's own definition is right as it is.
      const isOwn = isLocalSymbol(found.symbol) ? defined.has(found.symbol) : found.roles & Role.definition;
      const isMember =
        node.parent.name === node && this.is(node.parent, "MethodDeclaration", "PropertyAccessExpression");
      if (isOwn && !isMember) continue;
      const occurrences = this.meaningsOf(this.checker.getSymbolAtLocation(node)).map(({ symbol, member }) => {
        if (member === undefined || member.name !== node) return { ...found, symbol, roles: 0, enclosing: undefined };
        const known = document.symbols.find((each) => each.symbol === found.symbol);
        described.push({ ...(known ?? emptyInformation(symbol)), symbol });
        const enclosing = { ...rangeOf(member.value, file), line: found.line, col: found.col };
        return { ...found, symbol, roles: Role.definition, enclosing };
      });
      if (occurrences.length > 0) replacements.set(startOf(found), occurrences);
    }

    // A property keeps its references. So does a variable that is declared in the same place, as in `const { parse }`.
    const isReplaced = ({ symbol, roles }: ScipOccurrence, by: ScipOccurrence[]): boolean =>
      isLocalSymbol(symbol) && (!(roles & Role.definition) || by.some((each) => each.roles & Role.definition));
    const occurrences = document.occurrences.flatMap((each) => {
      const by = replacements.get(startOf(each));
      if (!by) return each;
      return [...(doubtful.get(startOf(each)) === each ? by : []), ...(isReplaced(each, by) ? [] : [each])];
    });
    return [{ ...document, occurrences, symbols: [...document.symbols, ...described] }, replacements.size];
  }

  /** The declaration whose name is the member's value, or else the member itself. */
  private meaningsOf(named: CompilerSymbol | undefined, steps = 8): Meaning[] {
    const meanings = this.declaring(named).flatMap((node): Meaning[] => {
      const member = this.memberAt(node);
      if (member === undefined) return [];
      const values = steps > 0 ? this.valuesOf(member, steps - 1) : [];
      const module = this.modules.symbolOf(node.getSourceFile().fileName);
      if (values.length > 0 || module === undefined || member.path.length === 0) return values;
      return [{ symbol: module + this.descriptorsOf(member), member }];
    });
    // A member that is assigned twice is defined by the first assignment.
    return meanings.filter(({ symbol }, at) => meanings.findIndex((each) => each.symbol === symbol) === at);
  }

  /** `exports.parse = parse` is an alias too, and `exports.all = require("./all")` one of a whole module. */
  private declaring(named: CompilerSymbol | undefined): readonly SyntaxNode[] {
    let symbol = named;
    const seen = new Set<CompilerSymbol>();
    while (symbol && symbol.flags & this.compiler.SymbolFlags.Alias && !seen.has(symbol)) {
      if (symbol.declarations?.some((node) => this.memberAt(node))) break;
      seen.add(symbol);
      symbol = this.checker.getImmediateAliasedSymbol(symbol);
    }
    return symbol?.declarations ?? [];
  }

  private valuesOf({ value }: Member, steps: number): Meaning[] {
    if (!this.is(value, "Identifier", "PropertyAccessExpression", "ShorthandPropertyAssignment")) return [];
    const named = this.is(value, "ShorthandPropertyAssignment")
      ? this.checker.getShorthandAssignmentValueSymbol(value)
      : this.checker.getSymbolAtLocation(value);
    const declared = (named ? this.exports.declarationsOf(named) : []).flatMap(({ file, name, suffix }) => {
      const module = this.modules.symbolOf(file.fileName);
      return module && name !== undefined ? { symbol: `${module}${quoteName(name)}${suffix}` } : [];
    });
    return declared.length > 0 ? declared : this.meaningsOf(named, steps);
  }

  /** `Parser.prototype.next` is written as a class's method would be. */
  private descriptorsOf({ path, value }: Member): string {
    const isFunction = this.is(value, "FunctionExpression", "ArrowFunction", "MethodDeclaration");
    const valueEnding = this.is(value, "ClassExpression") ? "#" : ".";
    const last = isFunction ? "()." : valueEnding;
    return path
      .map((name, at) => {
        if (at === path.length - 1) return quoteName(name) + last;
        return name === "prototype" ? "" : quoteName(name) + (path[at + 1] === "prototype" ? "#" : ".");
      })
      .join("");
  }

  private memberAt(declaration: SyntaxNode): Member | undefined {
    if (!isScript(declaration.getSourceFile().fileName)) return undefined;
    if (this.is(declaration, "PropertyAssignment", "ShorthandPropertyAssignment", "MethodDeclaration")) {
      const { name, parent: literal, initializer } = declaration;
      const owner = this.is(literal, "ObjectLiteralExpression") ? this.assignedPath(literal.parent) : undefined;
      if (owner === undefined || name?.text === undefined) return undefined;
      const isMethod = this.is(declaration, "MethodDeclaration");
      // Another object's property may be given another value, so only an export stands for the one that it starts with.
      if (!isMethod && owner.join() !== "exports") return undefined;
      return { name, value: initializer ?? declaration, path: isMethod ? [...owner, name.text] : [] };
    }
    const assignment = this.is(declaration, "PropertyAccessExpression") ? declaration.parent : declaration;
    const [path = [], name] = [this.assignedPath(assignment), assignment.left?.name];
    let value = assignment;
    while (this.isAssignment(value) && value.right) value = value.right;
    return name && path.length > 1 ? { name, value, path } : undefined;
  }

  /** The names on the left of an assignment that is a statement at the top of its file, or a link of one like `a = b = c`. */
  private assignedPath(assignment: SyntaxNode): string[] | undefined {
    let above = assignment;
    while (this.isAssignment(above)) above = above.parent;
    const isTop = this.is(above, "ExpressionStatement") && above.parent === above.getSourceFile();
    if (above === assignment || !isTop) return undefined;
    const path: string[] = [];
    let left = assignment.left;
    for (; left && this.is(left, "PropertyAccessExpression"); left = left.expression)
      path.unshift(left.name?.text ?? "");
    if (left?.text === undefined || !this.is(left, "Identifier")) return undefined;
    return left.text === "module" && path[0] === "exports" ? path : [left.text, ...path];
  }

  private isAssignment({ operatorToken }: SyntaxNode): boolean {
    return operatorToken !== undefined && this.is(operatorToken, "EqualsToken");
  }

  private is(node: SyntaxNode, ...kinds: string[]): boolean {
    return kinds.some((kind) => node.kind === this.compiler.SyntaxKind[kind]);
  }
}
