// The `Methods` interface, with a method per operation, and the function that implements it.
import type { PluginFunction } from '@graphql-codegen/plugin-helpers';
import { type FragmentDefinitionNode, getNamedType } from 'graphql';
import type { Shape } from '../../sdk/src/operation.ts';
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

/** By the binder's function that implements the method. */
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

/** The method whose document carries several calls of another. */
const MERGED_INTO: Record<string, string> = { validateCode: 'validateCodes' };

function implementation(method: Method, _index: number, all: Method[]): string {
  const { name, kind, input, otherVariables, document } = method;
  const merged = all.find((other) => other.name === MERGED_INTO[name]);
  const operation = block([
    `field: '${name}',`,
    `kind: '${kind}',`,
    `takes: ${JSON.stringify(shapeOf(argumentsOf(method)))},`,
    ...(input
      ? [`besideInput: [${otherVariables.map((variable) => `'${variable.name}'`).join(', ')}],`]
      : []),
    ...(/Needs no (other )?credential/.test(method.field.description ?? '') ? ['open: true,'] : []),
    `document: ${JSON.stringify(document)},`,
    ...(merged ? [`merged: ${JSON.stringify(merged.document)},`] : []),
  ]);
  const result = resultType(method.field, method.selection, 'T.');
  return `${name}: binder.${styleOf(method)}<${result}>(${operation}),`;
}

export const plugin: PluginFunction = (schema, files) => {
  const methods = readMethods(schema, files);
  const fragments = readFragments(files);
  return `${HEADER}

import type { Binder } from '../binder.ts';
import type { RequestOptions, StreamOptions } from '../options.ts';
import type { PagePromise } from '../pagination.ts';
import type * as T from './types.ts';

/** A method for each query, mutation and subscription of the API. */
export interface Methods ${block(methods.flatMap((method) => signatures(method, fragments)))}

export function createMethods(binder: Binder): Methods ${block([`return ${block(methods.map(implementation))};`])}
`;
};
