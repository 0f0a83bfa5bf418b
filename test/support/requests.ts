import { randomUUID } from 'node:crypto';
import {
  type GraphQLInputField,
  type GraphQLInputType,
  type GraphQLOutputType,
  getNamedType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
  isRequiredArgument,
} from 'graphql';
import { enrol } from './codes.ts';
import type { RootField } from './root-fields.ts';
import type { TestServer } from './server.ts';

// Requests for any root field, made from the schema, so that a new field is tested without new code.

export type Samples = Record<string, unknown>;
type Input = Pick<GraphQLInputField, 'name' | 'type'>;

/** Values for required inputs, by name, that point at a new client and a new key of the tenant. */
export async function createSamples(server: TestServer, credential: string) {
  const user = await enrol(server, { label: `label-${randomUUID()}` }, credential);
  const key = await server.createKey(['VALIDATE'], credential);
  const samples: Samples = {
    clientId: user.clientId,
    newClientId: randomUUID(),
    authenticatorId: user.authenticator.id,
    code: user.code(),
    id: key.id,
    apiKey: key.key,
    name: 'Sample',
    meaning: 'label',
    reason: 'Ticket 1',
    label: 'Amount',
    value: '1',
    // Refused, so that no webhook is left for the server to try.
    url: 'http://localhost/hook',
    token: 'not a token',
    session: randomUUID(),
    returnUrl: 'https://app.example/back',
    proof: 'not a proof',
    response: {},
    passkeyId: randomUUID(),
    content: `user,secret\n${user.clientId},JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP\n`,
    email: `${randomUUID()}@example.com`,
    password: randomUUID(),
    currentPassword: randomUUID(),
    newPassword: randomUUID(),
    nextCode: user.code(1),
  };
  return { samples, user, key };
}

/** `path` leads to one input that is filled even if optional. */
function fill(inputs: readonly Input[], samples: Samples, path: string[], value: unknown): Samples {
  const wanted = inputs.filter(({ name, type }) => name === path[0] || isNonNullType(type));
  return Object.fromEntries(
    wanted.map(({ name, type }) => [
      name,
      sampleOf(name, type, samples, name === path[0] ? path : [], value),
    ]),
  );
}

function sampleOf(
  name: string,
  wrapped: GraphQLInputType,
  samples: Samples,
  path: string[],
  value: unknown,
): unknown {
  const type = getNullableType(wrapped);
  if (isListType(type)) return [sampleOf(name, type.ofType, samples, path, value)];
  if (path.length === 1) return value;
  if (isInputObjectType(type)) return fill(Object.values(type.getFields()), samples, path.slice(1), value);
  if (isEnumType(type)) return type.getValues()[0]?.name;
  const byType: Samples = { Int: 1, Boolean: false, DateTime: '2100-01-01T00:00:00Z' };
  const sample = samples[name] ?? samples[name.replace(/s$/, '')] ?? byType[String(type)];
  if (sample !== undefined) return sample;
  throw new Error(`Add a valid value for "${name}" to createSamples in test/support/requests.ts.`);
}

/** The required arguments, and `value` at `path`. */
export function argumentsOf({ field }: RootField, samples: Samples, path: string[] = [], value?: unknown) {
  return fill(field.args, samples, path, value);
}

function leavesOf(
  inputs: readonly Input[],
  above: string[],
): { path: string[]; name: string; type: string }[] {
  return inputs.flatMap(({ name, type }) => {
    const named = getNamedType(type);
    const path = [...above, name];
    if (isInputObjectType(named)) return leavesOf(Object.values(named.getFields()), path);
    return [{ path, name, type: named.name }];
  });
}

/** Every scalar or enum that the field takes, however deep. */
export const inputsOf = ({ field }: RootField) => leavesOf(field.args, []);

/** Everything reachable, but for QR images: they are slow, and hold only what otpauthUrl does. */
function selectionOf(wrapped: GraphQLOutputType, above: string[] = []): string {
  const type = getNamedType(wrapped);
  if (isLeafType(type)) return '';
  if (!isObjectType(type) || above.includes(type.name)) return '{ __typename }';
  const fields = Object.values(type.getFields())
    .filter(({ name, args }) => !name.startsWith('qr') && !args.some(isRequiredArgument))
    .map((field) => `${field.name} ${selectionOf(field.type, [...above, type.name])}`);
  return `{ ${fields.join(' ')} }`;
}

export function documentOf({ name, operation, field }: RootField) {
  const list = (items: string[]) => (items.length > 0 ? `(${items.join(', ')})` : '');
  const variables = list(field.args.map((arg) => `$${arg.name}: ${arg.type}`));
  const args = list(field.args.map((arg) => `${arg.name}: $${arg.name}`));
  return `${operation} ${variables} { ${name} ${args} ${selectionOf(field.type)} }`;
}

export interface Answer {
  data?: Record<string, unknown> | null;
  errors?: { message: string; extensions: { code: string; field?: string } }[];
}

/** For a subscription, the first result, once `stir` has made something happen. */
export async function send(
  server: TestServer,
  root: RootField,
  variables: object,
  credential: string | null,
  stir: () => Promise<unknown>,
): Promise<Answer> {
  if (root.operation !== 'subscription') {
    const { data, errors } = await server.graphql(documentOf(root), variables, credential, {
      'x-tickgate-session': '1',
    });
    return { data, errors };
  }
  const response = await fetch(`${server.url}/graphql`, {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      accept: 'text/event-stream',
      ...(credential !== null && { authorization: `Bearer ${credential}` }),
    },
    body: JSON.stringify({ query: documentOf(root), variables }),
  });
  if (response.headers.get('content-type')?.includes('json')) return response.json();
  await stir();
  let text = '';
  for await (const chunk of response.body?.pipeThrough(new TextDecoderStream()) ?? []) {
    text += chunk;
    const result = /^data: (\{.*)\n/m.exec(text)?.[1];
    if (result) return JSON.parse(result);
  }
  throw new Error(`${root.name} ended without a result.`);
}

export const errorCodeOf = ({ errors }: Answer) => errors?.[0]?.extensions.code;
