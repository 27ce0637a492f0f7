import { ts } from "../corpus/packages.ts";

function withoutWrappers(node) {
  const isWrapper = ts.isNonNullExpression(node) || ts.isParenthesizedExpression(node) || ts.isAsExpression(node);
  return isWrapper ? withoutWrappers(node.expression) : node;
}

/** The expressions that a node calls. `f.call(…)` calls both `call` and `f`. */
function calleesOf(node) {
  if (ts.isTaggedTemplateExpression(node)) return [node.tag];
  if (ts.isNewExpression(node) || ts.isDecorator(node)) return [node.expression];
  // An element such as `<div>` names a string, and no function.
  if (ts.isJsxOpeningLikeElement(node)) return /^[a-z]/.test(node.tagName.text ?? "") ? [] : [node.tagName];
  if (!ts.isCallExpression(node)) return [];
  const callee = withoutWrappers(node.expression);
  const isIndirect = ts.isPropertyAccessExpression(callee) && ["call", "apply"].includes(callee.name.text);
  return isIndirect ? [callee, callee.expression] : [callee];
}

/** The place of the name in each call that TypeScript's parser finds, as `path:line:column`. */
export function typescriptCalls(path: string, text: string): { site: string; isElement: boolean }[] {
  const source = ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true);
  const calls = [];
  source.forEachChild(function visit(node) {
    for (const callee of calleesOf(node).map(withoutWrappers)) {
      const name = ts.isPropertyAccessExpression(callee) ? callee.name : callee;
      if (!ts.isMemberName(name)) continue;
      const { line, character } = source.getLineAndCharacterOfPosition(name.getStart());
      calls.push({ site: `${path}:${line + 1}:${character + 1}`, isElement: ts.isJsxOpeningLikeElement(node) });
    }
    node.forEachChild(visit);
  });
  return calls;
}
