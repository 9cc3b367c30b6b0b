// Walking and building the compiler's syntax tree.

import type {
  ClassDeclaration,
  Expression,
  FieldDeclaration,
  IdentifierExpression,
  IntegerLiteralExpression,
  NamespaceDeclaration,
  Node,
  NodeKind,
  PropertyAccessExpression,
  Range,
  Statement,
  TypeName,
  TypeNode,
  VariableLikeDeclarationStatement,
  VariableStatement,
} from "assemblyscript";
import { as } from "./compiler.js";

/** The variables and static fields that top-level code initialises. */
export function* globalsOf(statements: Statement[]): Generator<VariableLikeDeclarationStatement> {
  for (const statement of statements) {
    if (statement.kind === as.NodeKind.Variable) {
      yield* (statement as VariableStatement).declarations;
    } else if (
      statement.kind === as.NodeKind.NamespaceDeclaration ||
      statement.kind === as.NodeKind.ClassDeclaration
    ) {
      yield* globalsOf((statement as NamespaceDeclaration | ClassDeclaration).members);
    } else if (statement.kind === as.NodeKind.FieldDeclaration) {
      const field = statement as FieldDeclaration;
      if (field.is(as.CommonFlags.Static)) yield field;
    }
  }
}

/** Replaces each node below `parent`, innermost first. It does not look inside nodes of the kinds in `skip`. */
export function rewrite(parent: object, replace: (node: Node) => Node, skip: NodeKind[] = []): void {
  for (const [key, child] of Object.entries(parent)) {
    if (Array.isArray(child)) {
      rewrite(child, replace, skip);
    } else if (child instanceof as.Node && child.kind !== as.NodeKind.Source && !skip.includes(child.kind)) {
      rewrite(child, replace, skip);
      Reflect.set(parent, key, replace(child));
    }
  }
}

export function identifier(text: string, range: Range): IdentifierExpression {
  return as.Node.createIdentifierExpression(text, range);
}

export function member(owner: Expression, text: string): Expression {
  const { range } = owner;
  return as.Node.createPropertyAccessExpression(owner, identifier(text, range), range);
}

export function call(callee: Expression, args: Expression[], typeArgument?: TypeNode): Expression {
  return as.Node.createCallExpression(callee, typeArgument ? [typeArgument] : null, args, callee.range);
}

export function namedType(name: TypeName, typeArguments: TypeNode[] | null = null): TypeNode {
  return as.Node.createNamedType(name, typeArguments, false, name.range);
}

/** The compiler's 64-bit integers, whose functions it makes global. */
declare function i64_new(low: number): IntegerLiteralExpression["value"];

export function integer(value: number, range: Range): Expression {
  return as.Node.createIntegerLiteralExpression(i64_new(value), range);
}

/** A name with its dots, such as `memory.data`, or "" for any other expression. */
export function pathOf(value: Expression): string {
  if (value.kind === as.NodeKind.Identifier) return (value as IdentifierExpression).text;
  if (value.kind !== as.NodeKind.PropertyAccess) return "";
  const { expression, property } = value as PropertyAccessExpression;
  const owner = pathOf(expression);
  return owner && `${owner}.${property.text}`;
}

export function* childrenOf(parent: object): Generator<Node> {
  for (const child of Object.values(parent)) {
    if (Array.isArray(child)) yield* childrenOf(child);
    else if (child instanceof as.Node && child.kind !== as.NodeKind.Source) yield child;
  }
}

/** It does not look inside nodes of the kinds in `skip`. */
export function nodesBelow(parent: Node, skip: NodeKind[] = []): Node[] {
  const nodes = [...childrenOf(parent)];
  for (const node of nodes)
    if (!skip.includes(node.kind)) for (const child of childrenOf(node)) nodes.push(child);
  return nodes;
}
