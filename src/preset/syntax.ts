// Walking and building the compiler's syntax tree.

import {
  type ClassDeclaration,
  CommonFlags,
  type Expression,
  type FieldDeclaration,
  type IdentifierExpression,
  type NamespaceDeclaration,
  Node,
  NodeKind,
  type Range,
  type Statement,
  type TypeName,
  type TypeNode,
  type VariableLikeDeclarationStatement,
  type VariableStatement,
} from "assemblyscript";

/** The variables and static fields that top-level code initialises. */
export function* globalsOf(statements: Statement[]): Generator<VariableLikeDeclarationStatement> {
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

/** Replaces each node below `parent`, innermost first. It does not look inside nodes of the kinds in `skip`. */
export function rewrite(parent: object, replace: (node: Node) => Node, skip: NodeKind[] = []): void {
  for (const [key, child] of Object.entries(parent)) {
    if (Array.isArray(child)) {
      rewrite(child, replace, skip);
    } else if (child instanceof Node && child.kind !== NodeKind.Source && !skip.includes(child.kind)) {
      rewrite(child, replace, skip);
      Reflect.set(parent, key, replace(child));
    }
  }
}

export function identifier(text: string, range: Range): IdentifierExpression {
  return Node.createIdentifierExpression(text, range);
}

export function member(owner: Expression, text: string): Expression {
  const { range } = owner;
  return Node.createPropertyAccessExpression(owner, identifier(text, range), range);
}

export function call(callee: Expression, args: Expression[], typeArgument?: TypeNode): Expression {
  return Node.createCallExpression(callee, typeArgument ? [typeArgument] : null, args, callee.range);
}

export function namedType(name: TypeName, typeArguments: TypeNode[] | null = null): TypeNode {
  return Node.createNamedType(name, typeArguments, false, name.range);
}
