import SchemaBuilder, { type InputObjectRef, type ObjectRef } from '@pothos/core';
import DataloaderPlugin from '@pothos/plugin-dataloader';
import RelayPlugin from '@pothos/plugin-relay';
import ScopeAuthPlugin from '@pothos/plugin-scope-auth';
import { ROLES, SCOPES } from '../db/accounts/rows.ts';
import { ServiceError } from '../errors.ts';
import { type Operation, requirementOf } from '../services/access/actions.ts';
import { authorize } from '../services/access/authorization.ts';
import type { Caller, Origin } from '../services/core/actor.ts';
import type { Core } from '../services/core/core.ts';

export type SessionCookie = (token: string, maxAgeSeconds: number) => void;

export interface Context {
  core: Core;
  origin: Origin;
  /** Or why there is none. That is an error only for a field that needs a caller. */
  identity: Caller | ServiceError;
  /** Calls back when nobody is left to read the answer. */
  onHangUp(callback: () => void): void;
  /** Present on an HTTP request that asks for a session. */
  setSessionCookie?: SessionCookie;
  /** What an earlier session left in that browser. */
  browserProof?: string;
  /** Set on a subscription that asks to hear how far the log has been read for it. */
  resumption?: Resumption;
  /** Set on an open subscription, whose caller's role can change. */
  presentCaller?: () => Caller;
}

export interface Resumption {
  after: string | undefined;
  start: string | undefined;
  /** The cursor of the result that is being made. */
  reached?: string;
}

export function callerOf({ identity, presentCaller }: Context): Caller {
  if (identity instanceof ServiceError) throw identity;
  return presentCaller?.() ?? identity;
}

/** What a mutation says about being sent again. The SDK is generated from it. */
export interface RetrySafety {
  /** `withRequestId` promises that a repeated call with the same `requestId` gets the first answer. */
  retry: 'never' | 'withRequestId';
  /** The mutation that takes several calls of this one as its `attempts`. */
  mergesInto?: string;
}

declare global {
  namespace PothosSchemaTypes {
    interface MutationFieldOptions<Types, Type, Nullable, Args, ResolveReturnShape> extends RetrySafety {}
  }
}

export const builder = new SchemaBuilder<{
  Context: Context;
  AuthScopes: { may: Operation };
  DefaultFieldNullability: false;
  DefaultEdgesNullability: false;
  DefaultNodeNullability: false;
  Scalars: {
    DateTime: { Input: Date; Output: Date };
    ID: { Input: string; Output: string };
    JSON: { Input: unknown; Output: object };
  };
}>({
  plugins: [RelayPlugin, ScopeAuthPlugin, DataloaderPlugin],
  defaultFieldNullability: false,
  relay: {
    cursorType: 'String',
    nodeQueryOptions: false,
    nodesQueryOptions: false,
    nodesOnConnection: { description: 'The page.' },
    edgesFieldOptions: { nullable: false, description: 'The page, with a cursor for each entry.' },
    nodeFieldOptions: { nullable: false, description: 'The entry.' },
    cursorFieldOptions: { description: 'Where the entry stands, for `after` and `before`.' },
    pageInfoFieldOptions: { description: 'How to get the neighboring pages.' },
    pageInfoTypeOptions: { description: 'Where a page stands in its list.' },
    hasNextPageFieldOptions: { description: 'Whether entries follow this page.' },
    hasPreviousPageFieldOptions: { description: 'Whether entries come before this page.' },
    startCursorFieldOptions: { description: "The first entry's cursor: pass it as `before`." },
    endCursorFieldOptions: { description: "The last entry's cursor: pass it as `after`." },
    firstArgOptions: { description: 'How many entries to take from the front: 50 by default, 100 at most.' },
    afterArgOptions: { description: 'Only entries after this cursor.' },
    lastArgOptions: { description: 'How many entries to take from the back: 100 at most.' },
    beforeArgOptions: { description: 'Only entries before this cursor.' },
  },
  scopeAuth: {
    authorizeOnSubscribe: true,
    authScopes: (context) => ({
      may(operation) {
        authorize(callerOf(context), operation);
        return true;
      },
    }),
  },
});

builder.queryType({ description: 'Reads. Each sees only the account of the credential sent.' });
builder.mutationType({ description: 'Actions. Each is written to the access log as it commits.' });

function describeNeeds(operation: Operation): string {
  const first = requirementOf(operation);
  const requirements = first.also ? [first, requirementOf(first.also)] : [first];
  if (requirements.every(({ scopes }) => scopes.length === SCOPES.length)) return 'any credential';
  const role = `the ${ROLES.findLast((one) => requirements.some((needed) => needed.role === one))} role`;
  if (requirements.some(({ scopes }) => scopes.length === 0))
    return `a member's own login, with at least ${role}`;
  return `${requirements.map(({ scopes }) => `the ${scopes.join(' or ')} scope`).join(' and ')}, or ${role}`;
}

/** A root field's guard and its description, which then cannot disagree about the scope or the role. */
export function needs(
  operation: Operation,
  description: string,
): { description: string; authScopes: { may: Operation }; extensions: { operation: Operation } } {
  return {
    description: `${description}\n\nNeeds ${describeNeeds(operation)}.`,
    authScopes: { may: operation },
    extensions: { operation },
  };
}

export type Types = typeof builder.$inferSchemaTypes;

/** A mutation that hands its one `input` to a service. */
export function action<Input extends object, Result, Nullable extends boolean = false>(
  name: Operation,
  field: Pick<RetrySafety, 'retry'> & {
    description: string;
    input: InputObjectRef<Types, Input>;
    type: ObjectRef<Types, Result>;
    nullable?: Nullable;
    service(
      core: Core,
      caller: Caller,
      input: NoInfer<Input>,
    ): Promise<NoInfer<Result | (Nullable extends true ? null : never)>>;
  },
): void {
  const input = field.input as InputObjectRef<Types, object>;
  builder.mutationField(name, (t) =>
    t.field({
      ...needs(name, field.description),
      retry: field.retry,
      type: field.type as ObjectRef<Types, unknown>,
      nullable: (field.nullable ?? false) as boolean,
      args: { input: t.arg({ type: input, required: true, description: 'What to act on.' }) },
      resolve: (_root, args, context): Promise<unknown> =>
        field.service(context.core, callerOf(context), args.input as Input),
    }),
  );
}

/** Loaders batch but do not cache, so a later mutation or event never shows an earlier state. */
export const UNCACHED = { cache: false };

/** Enum values with their descriptions. The Record type makes a missing value a compile error. */
export function described<Value extends string>(
  descriptions: Record<Value, string>,
): Record<Value, { value: Value; description: string }> {
  const entries = Object.entries(descriptions).map(([value, description]) => [value, { value, description }]);
  return Object.fromEntries(entries);
}
