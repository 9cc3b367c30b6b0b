// Warns where top-level code does harm by running again, as it does in each worker and each replacement. A write
// to static data is done again under the others' feet, and an allocation outlives the thread that made it.

import type {
  BinaryExpression,
  CallExpression,
  ClassPrototype,
  DeclarationStatement,
  Element,
  Expression,
  FunctionPrototype,
  Global,
  IdentifierExpression,
  IfStatement,
  NewExpression,
  Node,
  Program,
  PropertyAccessExpression,
  Source,
  UnaryExpression,
  VariableDeclaration,
} from "assemblyscript";
import { as, isStandardLibrary, warn } from "./compiler.js";
import { packageOf } from "./packages.js";
import { isMadeShared } from "./statics.js";
import { childrenOf, globalsOf, nodesBelow, pathOf } from "./syntax.js";

const WRITING_BUILTIN = /^(([ifv]\d+\.)?(atomic\.)?store\w*|memory\.(fill|copy|repeat))$/;
const WRITING_METHOD = /^(fill|sort|reverse|copyWithin|set|release)$/;
const ALLOCATES = /(\/memory\/shared\/alloc|^~lib\/memory\/heap\.alloc)$/;
const FREES = /(\/memory\/shared\/free|^~lib\/memory\/heap\.free)$/;
/** A branch on one of these is taken to pick a single thread. */
const PICKS_A_THREAD = /\b(workerIndex|poolSize|atomic)\b/;

/** Where names are looked up, and which of the local ones may refer to static data. */
interface Scope {
  element: Element;
  locals: Map<string, boolean>;
}

const isUsers = (source: Source): boolean => !isStandardLibrary(source) && packageOf(source) === undefined;

export function warnOfTopLevelCode(program: Program): void {
  const seen = new Set<string>();
  const asked = new Set<Element>();
  /** What the code of one file allocates, less one for each block that it frees. */
  const allocations: Node[] = [];

  function elementOf(value: Expression, { element, locals }: Scope): Element | undefined {
    const [first = "", ...rest] = pathOf(value).split(".");
    if (locals.has(first)) return undefined;
    return (
      rest.reduce<Element | null | undefined>(
        (owner, name) => owner?.getMember(name),
        element.lookup(first),
      ) ?? undefined
    );
  }

  function isStaticGlobal(global: Global): boolean {
    const { initializerNode: value, parent, type } = global;
    if (!value || !isUsers(value.range.source) || asked.has(global)) return false;
    if (type.getClass()?.prototype === program.staticArrayPrototype) {
      const nodes = [value, ...nodesBelow(value)];
      const isLiteral = nodes.some((node) => node.isLiteralKind(as.LiteralKind.Array));
      if (isLiteral) return !nodes.some(({ kind }) => kind === as.NodeKind.Call || kind === as.NodeKind.New);
    }
    asked.add(global);
    const result = isStatic(value, { element: parent, locals: new Map() });
    asked.delete(global);
    return result;
  }

  /** Whether a value may be the address of static data, or a reference to it. */
  function isStatic(value: Expression, scope: Scope): boolean {
    const { NodeKind } = as;
    const element = elementOf(value, scope);
    if (element?.kind === as.ElementKind.Global) return isStaticGlobal(element as Global);
    if (value.kind === NodeKind.Identifier)
      return scope.locals.get((value as IdentifierExpression).text) === true;
    if (value.kind === NodeKind.Call) {
      const { expression, args } = value as CallExpression;
      const path = pathOf(expression);
      return (
        path === "memory.data" ||
        isMadeShared(value) ||
        (/^(changetype|usize|unchecked|Semaphore\.at)$/.test(path) &&
          args.some((arg) => isStatic(arg, scope)))
      );
    }
    const passesOn = [NodeKind.Binary, NodeKind.Assertion, NodeKind.Parenthesized, NodeKind.Ternary].includes(
      value.kind,
    );
    return passesOn && [...childrenOf(value)].some((child) => isStatic(child as Expression, scope));
  }

  /** The value that an assignment writes into, if it is to an item or a field. */
  function targetOf(node: Node, scope: Scope): Expression | undefined {
    const { NodeKind, Token } = as;
    const { operator, left, operand } = node as BinaryExpression & UnaryExpression;
    const assigns =
      node.kind === NodeKind.Binary && /^([^=!<>]*|<<|>>>?)=$/.test(as.operatorTokenToString(operator));
    const counts = operand && (operator === Token.Plus_Plus || operator === Token.Minus_Minus);
    const place = assigns ? left : counts ? operand : undefined;
    const isPart =
      place?.kind === NodeKind.ElementAccess ||
      (place?.kind === NodeKind.PropertyAccess && !elementOf(place, scope));
    return isPart ? (place as PropertyAccessExpression).expression : undefined;
  }

  /** Follows a constructor, with the initialisers of its fields and those of its base classes. */
  function followNew(node: NewExpression, { element }: Scope): void {
    const made = program.resolver.resolveTypeName(node.typeName, null, element, as.ReportMode.Swallow);
    if (made?.kind !== as.ElementKind.ClassPrototype) return;
    if (made.hasDecorator(as.DecoratorFlags.Unmanaged)) allocations.push(node);
    for (let type = made as ClassPrototype | null; type; type = type.basePrototype) {
      const { declaration, internalName, parent, constructorPrototype } = type;
      if (!isUsers(declaration.range.source) || seen.has(internalName)) continue;
      seen.add(internalName);
      const fields = [...childrenOf(declaration)].filter(
        (part) =>
          part.kind === as.NodeKind.FieldDeclaration &&
          !(part as DeclarationStatement).is(as.CommonFlags.Static),
      );
      for (const part of [...fields, constructorPrototype?.bodyNode])
        if (part) visit(part, { element: parent, locals: new Map() });
    }
  }

  function followCall(node: CallExpression, scope: Scope): Expression | undefined {
    const { expression, args } = node;
    if (WRITING_BUILTIN.test(pathOf(expression))) return args[0];
    const callee = elementOf(expression, scope);
    if (ALLOCATES.test(callee?.internalName ?? "")) allocations.push(node);
    if (FREES.test(callee?.internalName ?? "")) allocations.pop();
    if (callee?.kind === as.ElementKind.FunctionPrototype) {
      const { bodyNode, functionTypeNode, parent, internalName } = callee as FunctionPrototype;
      const locals = new Map(
        functionTypeNode.parameters.map(({ name }, index) => [
          name.text,
          index < args.length && isStatic(args[index] as Expression, scope),
        ]),
      );
      const key = `${internalName} ${[...locals.values()]}`;
      if (bodyNode && isUsers(bodyNode.range.source) && !seen.has(key) && seen.add(key))
        visit(bodyNode, { element: parent, locals });
      return undefined;
    }
    const { property, expression: owner } = expression as PropertyAccessExpression;
    return property && WRITING_METHOD.test(property.text) ? owner : undefined;
  }

  function visit(node: Node, scope: Scope): void {
    const { NodeKind } = as;
    if (
      node.kind === NodeKind.Function ||
      node.kind === NodeKind.FunctionDeclaration ||
      node.kind === NodeKind.ClassDeclaration
    )
      return;
    if (node.kind === NodeKind.If && PICKS_A_THREAD.test((node as IfStatement).condition.range.toString()))
      return;
    // Only the first thread makes such a record.
    if (node.kind === NodeKind.New && isMadeShared(node)) return;
    if (node.kind === NodeKind.New) followNew(node as NewExpression, scope);
    const declared = program.elementsByDeclaration.get(node as DeclarationStatement);
    const inner =
      node.kind === NodeKind.NamespaceDeclaration && declared ? { ...scope, element: declared } : scope;
    for (const child of childrenOf(node)) visit(child, inner);
    if (node.kind === NodeKind.VariableDeclaration && declared?.kind !== as.ElementKind.Global) {
      const { name, initializer } = node as VariableDeclaration;
      scope.locals.set(name.text, initializer !== null && isStatic(initializer, scope));
    }
    const target =
      node.kind === NodeKind.Call ? followCall(node as CallExpression, scope) : targetOf(node, scope);
    if (!target || !isStatic(target, scope)) return;
    const advice =
      "Every thread runs that code again, and all share the data. Write it inside Once.call, or in a task.";
    warn(program, `Top-level code writes to static data here. ${advice}`, node.range);
  }

  for (const { source, ...rest } of [...program.filesByName.values()].map((file) => ({
    source: file.source,
    element: file,
  }))) {
    if (!isUsers(source)) continue;
    const scope = { ...rest, locals: new Map() };
    const fields = [...globalsOf(source.statements)].filter(
      ({ kind }) => kind === as.NodeKind.FieldDeclaration,
    );
    for (const statement of [...source.statements, ...fields]) visit(statement, scope);
    const advice =
      "Every worker runs that code again, and nothing frees the block when it ends. For each thread's own, use a StaticArray or an ArrayBuffer; for one that all share, memory.data.";
    for (const { range } of allocations.splice(0))
      warn(program, `Top-level code allocates here. ${advice}`, range);
  }
}
