// Top-level code runs on every thread, so a `new Mutex()` in a global's initialiser would give each a
// lock of its own. This makes it one lock for all, and likewise a record that extends a primitive.

import {
  type ClassPrototype,
  type Element,
  ElementKind,
  type Expression,
  type NewExpression,
  Node,
  NodeKind,
  type Program,
  type Range,
  ReportMode,
  Token,
  type TypeName,
} from "assemblyscript";
import { call, globalsOf, identifier, member, namedType, rewrite } from "./syntax.js";

/** The compiler's 64-bit integers, whose functions it makes global. */
declare function i64_new(low: number): Parameters<typeof Node.createIntegerLiteralExpression>[0];

const PRIMITIVE = /(^|\/)assembly\/classes\/Primitive$/;
const CACHE_LINE = 64;

export function sharePrimitives(program: Program): void {
  for (const global of program.sources.flatMap(({ statements }) => [...globalsOf(statements)])) {
    const scope = program.elementsByDeclaration.get(global);
    if (scope) rewrite(global, (node) => share(program, scope, node), [NodeKind.Function]);
  }
}

function share(program: Program, scope: Element, node: Node): Node {
  if (node.kind !== NodeKind.New) return node;
  const creation = node as NewExpression;
  const type = program.resolver.resolveTypeName(creation.typeName, null, scope, ReportMode.Swallow);
  if (type?.kind !== ElementKind.ClassPrototype) return node;
  const depth = ancestorsOf(type as ClassPrototype).findIndex(
    (base) => PRIMITIVE.test(base.internalName) && base.instanceMembers?.has("firstWord"),
  );
  return depth < 0 ? node : depth === 0 ? inStaticMemory(creation) : madeOnce(creation);
}

function ancestorsOf({ basePrototype }: ClassPrototype): ClassPrototype[] {
  return basePrototype ? [basePrototype, ...ancestorsOf(basePrototype)] : [];
}

function staticBytes(bytes: number, range: Range): Expression {
  const size = Node.createIntegerLiteralExpression(i64_new(bytes), range);
  return call(member(identifier("memory", range), "data"), [size, size]);
}

/** `new Mutex()` becomes `Mutex.at(memory.data(64, 64))`. */
function inStaticMemory({ typeName, args, range }: NewExpression): Expression {
  let type: Expression = identifier(typeName.identifier.text, range);
  for (let part: TypeName | null = typeName.next; part; part = part.next)
    type = member(type, part.identifier.text);
  return call(member(type, args.length > 0 ? "__static" : "at"), [staticBytes(CACHE_LINE, range), ...args]);
}

/**
 * A record has a constructor to run. The first thread runs it, and it has done so before another can attach:
 * `changetype<T>(__recall(memory.data(4, 4)) || __remember(changetype<usize>(new T())))`.
 */
function madeOnce(creation: NewExpression): Expression {
  const { typeName, typeArguments, range } = creation;
  const named = (name: string, value: Expression): Expression => call(identifier(name, range), [value]);
  const cast = identifier("changetype", range);
  const made = call(cast, [creation], namedType(Node.createSimpleTypeName("usize", range)));
  const either = Node.createBinaryExpression(
    Token.Bar_Bar,
    named("__recall", staticBytes(4, range)),
    named("__remember", made),
    range,
  );
  return call(cast, [either], namedType(typeName, typeArguments));
}
