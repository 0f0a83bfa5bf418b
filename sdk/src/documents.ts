// A GraphQL document of the user's own, as text or as GraphQL Code Generator emits it.
import { type DocumentNode, print } from 'graphql';
import { TickgateError } from './error.ts';
import { checkArguments, shapeOf } from './mistakes.ts';

/** A `TypedDocumentNode` or a `TypedDocumentString`, which both carry their types in this field. */
export interface TypedDocument<Data, Variables> {
  __apiType?: ((variables: Variables) => Data) | undefined;
  toString(): string;
}

/** The variables may be left out only if the document demands none. */
export type VariablesAnd<Variables, Options> =
  Record<never, never> extends Variables
    ? [variables?: Variables, options?: Options]
    : [variables: Variables, options?: Options];

const printed = new WeakMap<object, string>();

function textOf(document: unknown): string {
  if (typeof document === 'string' || document instanceof String) return String(document);
  const node: DocumentNode = Object(document);
  if (node.kind !== 'Document' || !Array.isArray(node.definitions)) {
    const message = 'The document must be a string, a DocumentNode or a TypedDocumentString.';
    const advice = 'If it comes from a generated graphql(), run the generator again.';
    throw new TickgateError('BAD_USER_INPUT', `${message} ${advice}`);
  }
  const text = printed.get(node) ?? print(node);
  printed.set(node, text);
  return text;
}

/** Its text. It refuses a variable that the document does not name, which GraphQL would ignore. */
export function readDocument(document: unknown, variables: unknown): string {
  const text = textOf(document);
  const names = Array.from(text.matchAll(/\$\s*(\w+)/g), ([, name = '']) => name);
  checkArguments('The document', variables, shapeOf(names));
  return text;
}
