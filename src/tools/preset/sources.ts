// Changes to the syntax tree, for the standard library and for template literals. Making one twice does no harm.

import type { CallExpression, Expression, Node, Source, TemplateLiteralExpression } from "assemblyscript";
import { as } from "./compiler.js";
import { call, identifier, namedType, pathOf, rewrite } from "./syntax.js";

const STOCK_RUNTIME = /^~lib\/rt\/(tlsf|itcms|tcms|stub)$/;

export function rewriteSource(source: Source): void {
  if (STOCK_RUNTIME.test(source.internalPath)) source.statements = [];
  if (source.internalPath === "~lib/util/sort") rewrite(source, traceSortBuffer);
  rewrite(source, (node) =>
    node.isLiteralKind(as.LiteralKind.Template) ? asSum(node as TemplateLiteralExpression) : node,
  );
}

/** Makes the module export the collector's `__tidy`, which a worker calls between tasks. */
export function exportTidy(entry: Source): void {
  const { range } = entry;
  const name = identifier("__tidy", range);
  entry.statements.push(
    as.Node.createExportStatement([as.Node.createExportMember(name, null, range)], null, false, range),
  );
}

/** A comparator can start a collection, which must see the items that a merge has moved to its buffer. */
function traceSortBuffer(node: Node): Node {
  if (node.kind !== as.NodeKind.Call) return node;
  const { args, range } = node as CallExpression;
  if (!pathOf((node as CallExpression).expression).match(/^__(alloc|free)$/)) return node;
  const text = range.toString();
  if (text === "__free(buffer)") return call(identifier("__unpin", range), args);
  if (text !== "__alloc(len << alignof<T>())") return node;
  return call(
    identifier("__newSortBuffer", range),
    args,
    namedType(as.Node.createSimpleTypeName("T", range)),
  );
}

/**
 * The compiler fills in a template with several parts through one static array. Written as a sum of
 * templates with one part each, it needs none.
 */
function asSum(template: TemplateLiteralExpression): Expression {
  const { tag, parts, expressions, range } = template;
  if (tag || expressions.length === 0 || (expressions.length === 1 && !parts[1])) return template;
  const terms: Expression[] = expressions.map((expression, index) => {
    const around = [parts[index] ?? "", ""];
    return as.Node.createTemplateLiteralExpression(null, around, around, [expression], range);
  });
  const suffix = parts.at(-1);
  if (suffix) terms.push(as.Node.createStringLiteralExpression(suffix, range));
  const sum = terms.reduce((left, right) =>
    as.Node.createBinaryExpression(as.Token.Plus, left, right, range),
  );
  return as.Node.createParenthesizedExpression(sum, range);
}
