// Top-level code runs on every thread, so a `new Mutex()` in a global's initialiser would give each a
// lock of its own. This makes it one lock for all, and likewise a record that extends a primitive.
//
// What it writes needs no local, not even for an inlined call: asc miscompiles those in a lazy global.

import type {
  ClassPrototype,
  Element,
  Expression,
  NewExpression,
  Node,
  Program,
  Range,
  TypeName,
  TypeNode,
} from "assemblyscript";
import { as } from "./compiler.js";
import { call, globalsOf, identifier, integer, member, namedType, rewrite } from "./syntax.js";

const PRIMITIVE = /(^|\/)assembly\/primitives\/primitive\/Primitive$/;
const CACHE_LINE = 64;

/** The nodes that stand for a primitive's place in static memory, and the `new`s that have been dealt with. */
const madeShared = new WeakSet<Node>();

export const isMadeShared = (node: Node): boolean => madeShared.has(node);

function shared<Made extends Node>(node: Made): Made {
  madeShared.add(node);
  return node;
}

export function sharePrimitives(program: Program): void {
  for (const global of program.sources.flatMap(({ statements }) => [...globalsOf(statements)])) {
    const scope = program.elementsByDeclaration.get(global);
    if (scope) rewrite(global, (node) => share(program, scope, node), [as.NodeKind.Function]);
  }
}

function share(program: Program, scope: Element, node: Node): Node {
  if (node.kind !== as.NodeKind.New || isMadeShared(node)) return node;
  const creation = node as NewExpression;
  const type = program.resolver.resolveTypeName(creation.typeName, null, scope, as.ReportMode.Swallow);
  if (type?.kind !== as.ElementKind.ClassPrototype) return node;
  const depth = ancestorsOf(type as ClassPrototype).findIndex(
    (base) => PRIMITIVE.test(base.internalName) && base.instanceMembers?.has("firstWord"),
  );
  if (depth < 0) return node;
  // A call with the wrong arguments is left for the compiler to report.
  const parameters = (type as ClassPrototype).constructorPrototype?.functionTypeNode.parameters.length ?? 0;
  return shared(
    depth === 0 && creation.args.length === parameters
      ? inStaticMemory(creation)
      : madeOnce(shared(creation)),
  );
}

function ancestorsOf({ basePrototype }: ClassPrototype): ClassPrototype[] {
  return basePrototype ? [basePrototype, ...ancestorsOf(basePrototype)] : [];
}

function staticBytes(bytes: number, range: Range): Expression {
  return shared(
    call(member(identifier("memory", range), "data"), [integer(bytes, range), integer(bytes, range)]),
  );
}

function cast(value: Expression, type: TypeNode): Expression {
  return call(identifier("changetype", value.range), [value], type);
}

/** `new Mutex()` becomes `changetype<Mutex>(memory.data(64, 64))`, and one with a count a call of `__static`. */
function inStaticMemory({ typeName, args, range }: NewExpression): Expression {
  const bytes = staticBytes(CACHE_LINE, range);
  if (args.length === 0) return cast(bytes, namedType(typeName));
  let type: Expression = identifier(typeName.identifier.text, range);
  for (let part: TypeName | null = typeName.next; part; part = part.next)
    type = member(type, part.identifier.text);
  return call(member(type, "__static"), [bytes, ...args]);
}

/**
 * A record has a constructor to run. The first thread runs it, and it has done so before another can attach:
 * `changetype<T>(__endRecord(__beginRecord(memory.data(4, 4)) ? changetype<usize>(new T()) : 0))`.
 */
function madeOnce(creation: NewExpression): Expression {
  const { typeName, typeArguments, range } = creation;
  const isFirst = call(identifier("__beginRecord", range), [staticBytes(4, range)]);
  const made = cast(creation, namedType(as.Node.createSimpleTypeName("usize", range)));
  const madeOrNot = as.Node.createTernaryExpression(isFirst, made, integer(0, range), range);
  return cast(call(identifier("__endRecord", range), [madeOrNot]), namedType(typeName, typeArguments));
}
