// Changes to the syntax tree. Each one removes a place where the compiler or its standard library
// would keep one thread's data in static memory, which all threads share.

import {
  type ClassDeclaration,
  CommonFlags,
  DecoratorKind,
  type Expression,
  type FieldDeclaration,
  type IdentifierExpression,
  type ImportStatement,
  LiteralKind,
  type NamedTypeNode,
  type NamespaceDeclaration,
  type NewExpression,
  Node,
  NodeKind,
  type Source,
  SourceKind,
  type Statement,
  type TemplateLiteralExpression,
  Token,
  type VariableLikeDeclarationStatement,
  type VariableStatement,
} from "assemblyscript";

/** The compiler's 64-bit integers, whose functions it makes global. */
declare function i64_new(low: number): Parameters<typeof Node.createIntegerLiteralExpression>[0];

const STOCK_RUNTIME = /^~lib\/rt\/(tlsf|itcms|tcms|stub)$/;
const PRIMITIVES = new Set(["Mutex", "McsLock", "Condvar", "RwLock", "Semaphore", "Barrier", "Once"]);

export function rewriteSource(source: Source): void {
  if (STOCK_RUNTIME.test(source.internalPath)) source.statements = [];
  const primitives = importedPrimitives(source);
  for (const global of globalsOf(source.statements)) {
    if (source.internalPath === "~lib/util/number") giveOwnScratch(global);
    else if (!isStandardLibrary(source)) keepArrayPerThread(global);
    makePrimitiveStatic(global, primitives);
  }
  splitTemplates(source);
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
  const name = Node.createIdentifierExpression("__tidy", range);
  entry.statements.push(
    Node.createExportStatement([Node.createExportMember(name, null, range)], null, false, range),
  );
}

function* globalsOf(statements: Statement[]): Generator<VariableLikeDeclarationStatement> {
  for (const statement of statements) {
    if (statement.kind === NodeKind.Variable) {
      yield* (statement as VariableStatement).declarations;
    } else if (
      statement.kind === NodeKind.NamespaceDeclaration ||
      statement.kind === NodeKind.ClassDeclaration
    ) {
      yield* globalsOf((statement as NamespaceDeclaration | ClassDeclaration).members);
    } else if (statement.kind === NodeKind.FieldDeclaration) {
      const field = statement as FieldDeclaration;
      if (field.is(CommonFlags.Static)) yield field;
    }
  }
}

/** Number formatting writes its digits to a `memory.data(size)` buffer. */
function giveOwnScratch(global: VariableLikeDeclarationStatement): void {
  const call = global.initializer;
  if (!call?.range.toString().startsWith("memory.data(") || !("expression" in call)) return;
  call.expression = Node.createIdentifierExpression("__scratch", call.range);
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

function importedPrimitives(source: Source): Set<string> {
  const names = new Set<string>();
  for (const statement of source.statements) {
    if (statement.kind !== NodeKind.Import) continue;
    const { path, declarations } = statement as ImportStatement;
    if (path.value !== "mcs-wasm/assembly") continue;
    for (const { foreignName, name } of declarations ?? [])
      if (PRIMITIVES.has(foreignName.text)) names.add(name.text);
  }
  return names;
}

/** Top-level code runs on every thread, so a global `new Mutex()` would give each a lock of its own. */
function makePrimitiveStatic(global: VariableLikeDeclarationStatement, primitives: Set<string>): void {
  if (global.initializer?.kind !== NodeKind.New) return;
  const { typeName, args, range } = global.initializer as NewExpression;
  if (!primitives.has(typeName.identifier.text)) return;
  const name = (text: string): IdentifierExpression => Node.createIdentifierExpression(text, range);
  const member = (owner: string, text: string): Expression =>
    Node.createPropertyAccessExpression(name(owner), name(text), range);
  const call = (callee: Expression, values: Expression[]): Expression =>
    Node.createCallExpression(callee, null, values, range);
  const type = typeName.identifier.text;
  const cacheLine = Node.createIntegerLiteralExpression(i64_new(64), range);
  const bytes = call(member("memory", "data"), [cacheLine, cacheLine]);
  global.initializer = call(member(type, args.length > 0 ? "__static" : "at"), [bytes, ...args]);
}

/**
 * The compiler fills in a template with several parts through one static array. Written as a sum of
 * templates with one part each, it needs none.
 */
function splitTemplates(node: object): void {
  const fields = node as Record<string, unknown>;
  for (const [key, child] of Object.entries(node)) {
    if (!(child instanceof Node || Array.isArray(child)) || (child as Node).kind === NodeKind.Source)
      continue;
    splitTemplates(child);
    if (child instanceof Node && child.isLiteralKind(LiteralKind.Template)) {
      fields[key] = asSum(child as TemplateLiteralExpression);
    }
  }
}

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
