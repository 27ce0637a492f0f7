import { symbolAt } from "@scipfed/scip";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CALL, CALL_IF_CALLABLE, callerOf } from "./calls.ts";
import { analyseMarked } from "./testing.ts";

const prefixes = {
  typescript: "scip-typescript npm p 1.0.0 ",
  python: "scip-python python p 1.0.0 ",
  rust: "rust-analyzer cargo p 1.0.0 ",
  go: "scip-go gomod p v1.0.0 ",
  java: "semanticdb maven p 1.0.0 ",
  scala: "semanticdb maven p 1.0.0 ",
  c: "cxx . p 1.0.0 ",
};

/** The text of each called name. One that is left to its definition has a question mark. */
function called(language, marked, withSource) {
  const document = analyseMarked(prefixes[language], marked, { withSource, language });
  const lines = marked.replace(/«([^|=»]*)[^»]*»|[⟦⟧]/g, "$1").split("\n");
  const { line, col, endCol } = document.occurrences;
  return [...document.calls]
    .flatMap((call, at) => (call ? lines[line[at]].slice(col[at], endCol[at]) + (call & CALL ? "" : "?") : []))
    .join(" ");
}

const [f, g, x] = ["«f|f().»", "«g|g().»", "«x|local 1»"];
const [Box, Head] = ["«Box|Box().»", "«Head|Head.»"];
const div = "«div|JSX/IntrinsicElements#div.»";
const call = "«call|lib/`lib.es5.d.ts`/CallableFunction#call().»";
const [Some, info] = ["«Some|option/Option#Some#»", "«info|macros/info!»"];
const bound = "«y=local 2»";

describe("with source", () => {
  test.each([
    ["typescript", `<${Box}><${Head} /></${Box}>`, "Box Head"],
    ["typescript", `<${div}>Hello<${Box}>a</${Box}></${div}>`, "Box"],
    ["typescript", `<«ui|ui/».${Box}\n  a="1"\n/>; <${Head}<string> {...a} />`, "Box Head"],
    ["typescript", `<«Page|Page#»>a</«Page|Page#»>; let all: Array<«Page|Page#»>`, "Page"],
    ["typescript", `const a = <«Page|Page#»>b; if (i<${Head} && j) k = i<${Head};`, ""],
    ["typescript", `${f}.${call}(null); ${g}?.apply(null, a); ${f}.bind(a)`, "f call g"],
    ["typescript", "«client|client.».«call|Client#call().»(1)", "call"],
    ["typescript", `(${f})(); (a.${g} as Handler)(1); return (${f})(2)`, "f g f"],
    ["typescript", `${g}(${f})(1); ${g}<A>(${f})(1); if (${f}) (a)`, "g g"],
    ["typescript", `${f}!(); ${f}?.(); ${g}\`a\`; new a.«B|B#»; new «a|a.».b`, "f f g B"],
    ["typescript", `@a.${f}\nclass A { @«a|a.».b c }`, "f"],
    ["typescript", "a = {\n  // Runs.\n  «run|T#run().»(b) {},\n  async «stop|T#stop().»(): void {} }", ""],
    ["typescript", "a = b\n  ? «join|T#join().»(c)\n  : [\n  «join|T#join().»(d), {}]", "join join"],
    ["python", `@«app|app.».${f}\ndef ${g}(a): pass`, "f"],
    ["python", `match a:\n    case «P|P#»(b): ${f}(b @${g})`, "f"],
    ["python", `a = case\n${f}(); (${g})()`, "f g"],
    ["rust", `${info}("a"); ${info}!["a"]; use log::${info};`, "info"],
    ["rust", "#[«derive|macros/builtin/derive:»(«Debug|fmt/macros/Debug!»)]", ""],
    ["rust", "if «!|ops/Not#not().»(a) { a «*|ops/Mul#mul().» (b) }", ""],
    ["rust", "fn a<F: «FnOnce|ops/function/FnOnce#»(u8)>() {}", ""],
    ["rust", `match a { ${Some}(b) => 1, (${Some}(b), _) | [${Some}(')')] if c => 2, A { b: ${Some}(c) } => 3 }`, ""],
    ["rust", `if let ${Some}(b) = a {} for ${Some}(b) in c {} a.map(|${Some}(b)| b)`, ""],
    ["rust", `match a { A => ${Some}(1), B => { ${Some}(2) } C if a == ${Some}(3) => 4 }`, "Some Some Some"],
    ["rust", `if a { ${Some}(1) } if b { c(${Some}(2), 3) == d }`, "Some Some"],
    ["rust", `matches!(${f}(a, b), ${Some}(1)) && ${g}(${Some}(2))`, "f g Some"],
    ["rust", `(self.«drop|V#drop.»)(a); ${f}::<u8>(); a.«len|V#len.»!= (b)`, "drop f"],
    ["go", `${f}[int](«Level|Level#»(1)); «all|all.»[0](1); a = ${g}[int]`, "f"],
    ["java", '@«Override|Override#» @«Test|Test#»(«timeout|Test#timeout().» = 1) @«A|A#»("b") void a() {}', ""],
    ["java", "a(«B|B#`<init>`().»::new, new «B|B#»[1], new «C|C#`<init>`().»<>(), new a.«D|D#»() {})", "C D"],
    ["scala", "@«tailrec|tailrec#`<init>`().» def a = b.«size|B#size().»", "size"],
    ["c", `void ${f}();\nstatic const char *${g}(int a);\nstd::vector<int> a::${f}();\nint\n${g}(void);`, ""],
    ["c", "class A {\n  «A|A#A(1).»(int);\n  virtual void «stop|A#stop(1).»() = 0;\n};", ""],
    ["c", `void a() {\n  ${f}();\n  return ${g}();\n  int b = ${f}();\n  else ${g}();\n}`, "f g f g"],
    ["c", `b = c +\n  d * ${f}();\n  out << ${g}();\n  «MAX|\`m.h:1:9\`!»(«N|\`m.h:2:9\`!», («T|T#»)(1));`, "f g MAX"],
  ])("%s: %s calls %j", (language, marked, expected) => expect(called(language, marked, true)).toBe(expected));

  test("a macro's caller is the function that it is invoked in", () => {
    const document = analyseMarked(prefixes.rust, `⟦fn «run=run().»() { ${info}!("a") }⟧`);
    expect(document.symbols[callerOf(document.calls[1])]).toBe("run().");
    expect(document.symbols[symbolAt(document, 1)]).toBe("macros/info!");
  });
});

describe("without source", () => {
  const inFunction = (body) => `⟦func «outer=outer().»() {\n${body}\n}⟧`;

  test.each([
    ["typescript", `  return <${Box}><${Head} «a|HeadProps#a.»="b" /></${Box}>`, "Box Head"],
    ["typescript", `    <${Box}>\n      <${div} />\n      <${Head} />\n    </${Box}>`, "Box Head"],
    ["typescript", `  ${f}.${call}(null)\n  ${g}.«bind|Function#bind().»(null)`, "f call bind"],
    ["typescript", `  ${x}.«map|Array#map().»(${f})`, "map"],
    ["typescript", `  ${g}({\n    «run|T#run().»(${bound}) {},\n    «stop|T#stop().»: ${x},\n  })`, "g"],
    ["typescript", '  throw new «Error|lib/`lib.es5.d.ts`/Error# & lib/`lib.es5.d.ts`/Error.»("a")', "Error"],
    ["typescript", `  «useStore|useStore.»(${x})\n  «rows|rows.»[${x}]`, "useStore rows?"],
    ["typescript", "  «map|`a.d.ts`/map.»(\n  «Size|Size# & Size.»<«A|f().[A]»>", "map"],
    ["typescript", "  «add|A#add().»(«a|local 1», this.«handleClick|A#handleClick.»)", "add"],
    ["python", `    self.«check|A#check.»(${x}, ${x})\n    ${bound} = ${x}.«__eq__|A#__eq__().»`, "check"],
    ["python", `    ${bound} = «Line|Line#»(«Point|Point#»(1, 2))\n    ${x}.«name|Line#name().»`, "Line Point"],
    ["python", `    ${g}(«a|f().(a)», ${f})`, "g"],
    ["python", `    ${bound} = «Cart|Cart#»()\n    raise «Full|Full#»("a")`, "Cart Full"],
    ["python", `    ${bound}: «list|list#»[«Cart|Cart#»] = []\n    ${f}(${x}, «Cart|Cart#»)`, "f"],
    ["python", `    try:\n        ${f}()\n    except «KeyError|KeyError#»:\n        ${g}(${f}, ${x})`, "f g"],
    ["python", `    ${x}.«total|Cart#total().»\n    ${x}.«form|Cart#form().».«get|dict#get().»("a")`, "total? get?"],
    [
      "python",
      "    @«cached|cached#»\n    def «inner=outer().inner().»(): pass\n    return «inner|outer().inner().»",
      "cached",
    ],
    ["rust", `    «!|ops/Not#not().»${f}()«?|ops/Try#branch().»;\n    ${info}!("a");`, "f info"],
    ["rust", `    ${x}« |cmp/Eq#eq().»«≡≡|cmp/Eq#eq().»« |cmp/Eq#eq().»${x}.«eq|cmp/Eq#eq().»(1)`, "eq"],
    ["rust", `    if let ${Some}(${bound}) = ${x} {}\n    ${Some}(«None|option/Option#None#»)`, "Some"],
    ["rust", `    ${x}.«map_err|R#map_err().»(«Error|Error#»::«io|Error#io().»)`, "map_err"],
    ["go", `\t${g}(&«Command|Command#»{«Run|Command#Run.»: ${f}})\n\t${x}.«Run|Command#Run.»(${x})`, "g Run?"],
    ["go", `\t${g}(${f}, «Level|Level#»(${x}))\n\t${x}.«Run|Command#Run.» = ${x}`, "g"],
    ["java", `  @«Override|Override#» ${x}.«size|List#size().»();`, "size"],
  ])("%s: %s calls %j", (language, body, expected) => expect(called(language, inFunction(body), false)).toBe(expected));

  test.each([
    ["typescript", `import { ${f} } from «"./a"|\`a.ts\`/»\nimport {\n  ${f},\n  ${g},\n} from «"./a"|\`a.ts\`/»`, ""],
    ["typescript", `test("a", () => {\n  ${f}()\n})\nexport default ${g}`, "f"],
    ["python", `from «a|a/__init__:» import ${f}\nfrom «a|a/__init__:» import (\n    ${g},\n)\n«b=b.» = ${f}()`, "f"],
    ["rust", `use «log|crate/»::{${info}, ${f}};\n«table|table!»! { a }`, "table"],
  ])("outside any definition, %s: %s calls %j", (language, marked, expected) => {
    expect(called(language, `${marked}\n${inFunction("")}`, false)).toBe(expected);
  });
});

test("any text and any layout get an answer, and only references are calls", () => {
  const pieces = [f, x, bound, Box, Head, Some, info, call, "«T|T#»", "«m|m/»", "«|``#»", "«a|)»"];
  const unit = fc.constantFrom(...pieces, ..."()[]{}<>/.,:!@'\" \n", "=>", "new ", " as ", "matches!(");
  fc.assert(
    fc.property(
      fc.constantFrom(...Object.keys(prefixes)),
      fc.array(unit),
      fc.boolean(),
      (language, all, withSource) => {
        const { calls, occurrences } = analyseMarked(prefixes[language], all.join(""), { withSource, language });
        for (const [at, each] of calls.entries()) {
          if (occurrences.roles[at]) expect(each).toBe(0);
          else expect(each & (CALL | CALL_IF_CALLABLE)).toBeLessThan(CALL | CALL_IF_CALLABLE);
        }
      },
    ),
    { seed: 15, numRuns: 2000 },
  );
});
