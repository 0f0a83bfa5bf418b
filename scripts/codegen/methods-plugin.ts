// The `Methods` interface, with a method per operation, and the table that the binder implements it from.
import type { PluginFunction } from '@graphql-codegen/plugin-helpers';
import { type FragmentDefinitionNode, type GraphQLSchema, getNamedType } from 'graphql';
import { tsImport } from 'tsx/esm/api';
import type { Operation, Shape } from '../../sdk/src/operation.ts';
import type { RetrySafety } from '../../src/resolvers/builder.ts';
import {
  isSwitch,
  type Method,
  readFragments,
  readMethods,
  resultType,
  switchedFields,
} from './documents.ts';
import { narrowTwin } from './narrowings.ts';
import { block, docComment, HEADER, type InputValue, inputFields, isRequired } from './typescript.ts';

// The generator's own loader takes several times as long over the server's source.
const server: { schema: GraphQLSchema } = await tsImport('../../src/resolvers/schema.ts', import.meta.url);

/** By the operation's style. */
const RETURNS = {
  single: (result: string): string => `Promise<${result}>`,
  paged: (result: string): string => `PagePromise<${result}>`,
  live: (result: string): string => `AsyncGenerator<${result}, never>`,
};

function styleOf({ kind, field }: Method): keyof typeof RETURNS {
  if (kind === 'subscription') return 'live';
  return kind === 'query' && getNamedType(field.type).name.endsWith('Connection') ? 'paged' : 'single';
}

function argumentsOf({ input, otherVariables }: Method): InputValue[] {
  return [...otherVariables, ...(input ? inputFields(input.type) : [])];
}

function shapeOf(values: InputValue[]): Shape {
  return Object.fromEntries(
    values.map(({ name, type }) => {
      const fields = inputFields(getNamedType(type));
      return [name, fields.length > 0 ? shapeOf(fields) : 0];
    }),
  );
}

function parameters(method: Method, narrowing = ''): string {
  const { kind, argsType } = method;
  const values = argumentsOf(method);
  const type = argsType ? `T.${argsType}${narrowing}` : 'Record<string, never>';
  const options = kind === 'subscription' ? 'StreamOptions' : 'RequestOptions';
  return `(args${values.some(isRequired) ? '' : '?'}: ${type}, options?: ${options})`;
}

function signatures(method: Method, fragments: FragmentDefinitionNode[]): string[] {
  const signature = (narrowing: string, result: string, generics = ''): string =>
    `${docComment(method.field)}${method.name}${generics}${parameters(method, narrowing)}: ` +
    `${RETURNS[styleOf(method)](result)};`;
  const result = resultType(method.field, method.selection, 'T.');
  const switches = method.otherVariables.filter(isSwitch);
  const twin = narrowTwin(result.replace(/^T\./, ''));
  if (twin) {
    // A call gets the first overload. TypeScript ignores type parameters when it compares overloads, so
    // a stand-in for the method has only the second to satisfy.
    const generics = `<Result extends ${result} = T.${twin}>`;
    return [signature('', 'NoInfer<Result>', generics), signature('', result, generics)];
  }
  if (switches.length === 0) return [signature('', result)];

  const allOn = switches.map(({ name }) => `${name}?: true`).join('; ');
  const leftOut = switchedFields(method.selection, fragments).map((name) => `'${name}'`);
  return [signature(` & { ${allOn} }`, result), signature('', `Omit<${result}, ${leftOut.join(' | ')}>`)];
}

/** What the resolver declares, which the printed schema does not carry. */
function declarationOf({ name, kind }: Method): Partial<RetrySafety> & { needsCredential: boolean } {
  const field = server.schema.getRootType(kind)?.getFields()[name];
  if (!field) throw new Error(`The server has no ${kind} ${name}.`);
  const { retry, mergesInto } = field.extensions.pothosOptions as Partial<RetrySafety>;
  return { retry, mergesInto, needsCredential: 'operation' in field.extensions };
}

function hasRequestId(shape: Shape): boolean {
  return 'requestId' in shape || Object.values(shape).some((inner) => inner && hasRequestId(inner));
}

function operationOf(method: Method, all: Method[]): Operation {
  const { name, kind, input, otherVariables, document } = method;
  const declared = declarationOf(method);
  const variables = shapeOf([...otherVariables, ...(input ? [input] : [])]);
  const retry = kind === 'mutation' ? declared.retry : 'always';
  if (!retry) throw new Error(`Declare \`retry\` on the resolver of ${name}.`);
  if ((retry === 'withRequestId') !== hasRequestId(variables)) {
    throw new Error(`${name} must take a requestId if, and only if, it declares retry: 'withRequestId'.`);
  }
  const merged = all.find((other) => other.name === declared.mergesInto);
  if (declared.mergesInto && !merged) throw new Error(`${name} merges into a mutation that does not exist.`);
  const style = styleOf(method);
  return {
    ...(style !== 'single' && { style }),
    ...(!declared.needsCredential && { needsNoCredential: true }),
    ...(retry !== 'never' && { retry }),
    variables,
    document,
    ...(merged && { mergedDocument: merged.document }),
  };
}

function entry(method: Method, _index: number, all: Method[]): string {
  const members = Object.entries(operationOf(method, all));
  return `${method.name}: ${block(members.map(([key, value]) => `${key}: ${JSON.stringify(value)},`))},`;
}

export const plugin: PluginFunction = (schema, files) => {
  const methods = readMethods(schema, files);
  const fragments = readFragments(files);
  return `${HEADER}

import type { Operation } from '../operation.ts';
import type { RequestOptions, StreamOptions } from '../options.ts';
import type { PagePromise } from '../pagination.ts';
import type * as T from './types.ts';

/** A method for each query, mutation and subscription of the API. */
export interface Methods ${block(methods.flatMap((method) => signatures(method, fragments)))}

export const OPERATIONS: Record<keyof Methods, Operation> = ${block(methods.map(entry))};
`;
};
