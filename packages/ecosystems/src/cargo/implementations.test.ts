import { expect, test } from "vitest";
import { relationshipsOf, withImpliedSymbols } from "../analysis/relationships.ts";
import { analyseMarked } from "../analysis/testing.ts";

/** Each as `symbol -> target`. `signature` is that of the first symbol. */
function implied(marked: string, signature = ""): string[] {
  const prefix = "rust-analyzer cargo shop 1 ";
  const document = withImpliedSymbols(analyseMarked(prefix, marked, { signatures: { "Both#": signature } }));
  const rest = { documentation: [], relationships: [], kind: 0, displayName: "", signatureLanguage: "" };
  const detail = { information: [{ symbol: 0, signature, enclosingSymbol: -1, ...rest }], notes: [] };
  const all = relationshipsOf(document, detail);
  return [...new Set(all.map(({ symbol, target }) => `${document.symbols[symbol]} -> ${document.symbols[target]}`))];
}

test.each([
  [
    "every item of a block",
    "impl «Stream|s/Stream#» for «Pipe|Pipe#» {\n  type «Item=impl#[Pipe][Stream]Item#» = u8;\n  fn «next=impl#[Pipe][Stream]next().»() {}\n}",
    [
      "Pipe# -> s/Stream#",
      "impl#[Pipe][Stream]Item# -> s/Stream#Item#",
      "impl#[Pipe][Stream]next(). -> s/Stream#next().",
    ],
  ],
  [
    "the spelling of older indexes",
    "impl «Stream|Stream#» for «Pipe|Pipe#» { fn «next=Pipe#Stream#next().»() {} }",
    ["Pipe# -> Stream#", "Pipe#Stream#next(). -> Stream#next()."],
  ],
  [
    "a bound of the trait's name",
    "impl<«W=local 0»: «Write|io/Write#»> «Write|fmt/Write#» for «Pad|Pad#»<«W|local 0»> { fn «put=impl#[`Pad<W>`][Write]put().»() {} }",
    ["Pad# -> fmt/Write#", "impl#[`Pad<W>`][Write]put(). -> fmt/Write#put()."],
  ],
  [
    "a type of the trait's name",
    "impl «de|de/»::«Error|de/Error#» for «Error|Error#» { fn «custom=impl#[Error][Error]custom().»() {} }",
    ["Error# -> de/Error#", "impl#[Error][Error]custom(). -> de/Error#custom()."],
  ],
  [
    "a type of the name of a trait with arguments",
    "impl<«'a=local 0»> «Seq|de/Seq#»<«'a|local 0»> for «Seq|Seq#» { fn «next=impl#[Seq][`Seq<'a>`]next().»() {} }",
    ["Seq# -> de/Seq#", "impl#[Seq][`Seq<'a>`]next(). -> de/Seq#next()."],
  ],
  ["code that is turned off", "⟦struct «S=S#»;⟧\n    fn scan(&self, b: &«String|String#») -> «Result|Result#» {}", []],
  [
    "a type argument of the type's name",
    "impl «From|From#»<«Error|Error#»> for «io|io/»::«Error|io/Error#» { fn «from=impl#[Error][`From<Error>`]from().»() {} }",
    ["io/Error# -> From#", "impl#[Error][`From<Error>`]from(). -> From#from()."],
  ],
  [
    "two blocks that are spelled alike",
    "impl «Write|io/Write#» for u8 { fn «a=impl#[u8][Write]a().»() {} }\nimpl «Write|fmt/Write#» for «u8|local 0» { fn «b=impl#[u8][Write]b().»() {} }",
    ["impl#[u8][Write]a(). -> io/Write#a().", "impl#[u8][Write]b(). -> fmt/Write#b()."],
  ],
  ["a block with no items", "⟦struct «Pipe=Pipe#»;⟧\nimpl «Unpin|Unpin#» for «Pipe|Pipe#» {}", ["Pipe# -> Unpin#"]],
  ["a type's own block", "impl «Pipe|Pipe#» { fn «new=impl#[Pipe]new().»() {} }", []],
  ["a field of a variant", "enum «E=E#» { «V=E#V#» { «x=E#V#x.»: u8 } }", []],
  [
    "an arrow as wide as for",
    "⟦struct «S=S#»;⟧\nimpl<«F=local 0»: «Fn|ops/Fn#»(«A|A#») -> «B|B#»> «S|S#»<«F|local 0»> {}",
    [],
  ],
])("%s", (_, marked, expected) => {
  expect(implied(marked)).toEqual(expected);
});

test("a trait extends its supertraits, and not the bounds of its parameters", () => {
  const marked =
    "trait «Both=Both#»<«E=local 0»: «Error|Error#»>: «Read|Read#»<«E|local 0», u8> + «io|io/»::«Write|io/Write#» {}";
  const signature = "pub trait Both<E>\nwhere\n    Self: Read<E, u8> + io::Write,\n    E: Error,";
  expect(implied(marked, signature)).toEqual(["Both# -> Read#", "Both# -> io/Write#"]);
});
