// Changes to the syntax tree. Each one removes a place where the compiler or its standard library
// would keep one thread's data in static memory, which all threads share.

import {
  type CallExpression,
  DecoratorKind,
  type Expression,
  LiteralKind,
  type NamedTypeNode,
  Node,
  NodeKind,
  type Source,
  SourceKind,
  type TemplateLiteralExpression,
  Token,
  type VariableLikeDeclarationStatement,
} from "assemblyscript";
import { call, globalsOf, identifier, namedType, rewrite } from "./syntax.js";

const STOCK_RUNTIME = /^~lib\/rt\/(tlsf|itcms|tcms|stub)$/;

export function rewriteSource(source: Source): void {
  if (STOCK_RUNTIME.test(source.internalPath)) source.statements = [];
  for (const global of globalsOf(source.statements)) {
    if (source.internalPath === "~lib/util/number") giveOwnScratch(global);
    else if (!isStandardLibrary(source)) keepArrayPerThread(global);
  }
  if (source.internalPath === "~lib/util/sort") rewrite(source, traceSortBuffer);
  rewrite(source, (node) =>
    node.isLiteralKind(LiteralKind.Template) ? asSum(node as TemplateLiteralExpression) : node,
  );
}

function isStandardLibrary(source: Source): boolean {
  return (
    source.sourceKind === SourceKind.LibraryEntry ||
    /^~lib\/(util|rt|shared|bindings)\//.test(source.internalPath)
  );
}

/** Makes the module export the collector's `__tidy`, which a worker calls between tasks. */
export function exportTidy(entry: Source): void {
  const { range } = entry;
  const name = identifier("__tidy", range);
  entry.statements.push(
    Node.createExportStatement([Node.createExportMember(name, null, range)], null, false, range),
  );
}

/** Number formatting writes its digits to a `memory.data(size)` buffer. */
function giveOwnScratch(global: VariableLikeDeclarationStatement): void {
  const data = global.initializer;
  if (!data?.range.toString().startsWith("memory.data(")) return;
  global.initializer = call(identifier("__scratch", data.range), (data as CallExpression).args);
  global.decorators = global.decorators?.filter((d) => d.decoratorKind !== DecoratorKind.Inline) ?? null;
}

/**
 * A global `Array` with a literal initialiser would be laid out in static memory, and a `push` would
 * then point every thread at one thread's heap. Inside a conditional, the compiler copies it instead.
 */
function keepArrayPerThread(global: VariableLikeDeclarationStatement): void {
  const { initializer } = global;
  if (!initializer) return;
  let literal = initializer;
  let type = global.type;
  while (literal.kind === NodeKind.Assertion || literal.kind === NodeKind.Parenthesized) {
    const wrapper = literal as Expression & { expression: Expression; toType?: NamedTypeNode | null };
    type = wrapper.toType ?? type;
    literal = wrapper.expression;
  }
  const isStaticArray = (type as NamedTypeNode | null)?.name?.identifier.text === "StaticArray";
  const isInline = global.decorators?.some((d) => d.decoratorKind === DecoratorKind.Inline);
  if (!literal.isLiteralKind(LiteralKind.Array) || isStaticArray || isInline) return;
  const { range } = initializer;
  global.initializer = Node.createTernaryExpression(
    Node.createTrueExpression(range),
    initializer,
    initializer,
    range,
  );
}

/** A comparator can start a collection, which must see the items that a merge has moved to its buffer. */
function traceSortBuffer(node: Node): Node {
  if (node.kind !== NodeKind.Call) return node;
  const { args, range } = node as CallExpression;
  const text = range.toString();
  if (text === "__free(buffer)") return call(identifier("__unpin", range), args);
  if (text !== "__alloc(len << alignof<T>())") return node;
  return call(identifier("__newSortBuffer", range), args, namedType(Node.createSimpleTypeName("T", range)));
}

/**
 * The compiler fills in a template with several parts through one static array. Written as a sum of
 * templates with one part each, it needs none.
 */
function asSum(template: TemplateLiteralExpression): Expression {
  const { tag, parts, expressions, range } = template;
  if (tag || expressions.length === 0) return template;
  const terms: Expression[] = expressions.map((expression, index) => {
    const around = [parts[index] ?? "", ""];
    return Node.createTemplateLiteralExpression(null, around, around, [expression], range);
  });
  const suffix = parts.at(-1);
  if (suffix) terms.push(Node.createStringLiteralExpression(suffix, range));
  const sum = terms.reduce((left, right) => Node.createBinaryExpression(Token.Plus, left, right, range));
  return Node.createParenthesizedExpression(sum, range);
}
