import { bindMethods } from './binder.ts';
import { type Connection, createConnection, nameUnsetCredential } from './connection.ts';
import { readDocument, type TypedDocument, type VariablesAnd } from './documents.ts';
import { TickgateError } from './error.ts';
import type { Methods } from './generated/methods.ts';
import { follow } from './live.ts';
import { createMerger, type Merger } from './merging.ts';
import { checkOptions } from './mistakes.ts';
import {
  END_USER_OPTIONS,
  type EndUser,
  REQUEST_OPTIONS,
  type RequestOptions,
  STREAM_OPTIONS,
  type StreamOptions,
  TICKGATE_OPTIONS,
  type UncheckedOptions,
} from './options.ts';
import { send } from './transport.ts';

export { type DecodeOptions, decodeFile, decodeFileStream } from './decode-file.ts';
export type { TypedDocument } from './documents.ts';
export { TickgateError, type TickgateErrorCode } from './error.ts';
export type * from './generated/types.ts';
export type { EndUser, RequestOptions, StreamOptions, TickgateOptions } from './options.ts';
export type { PagePromise } from './pagination.ts';
export {
  type FetchDelivery,
  type RawDelivery,
  type VerifyWebhookOptions,
  verifyWebhook,
  type WebhookDelivery,
} from './webhook.ts';

/** A connection to one Tickgate server, with one credential. */
export interface Tickgate extends Methods {
  /**
   * Sends a GraphQL document of your own and resolves to its `data`. A document from GraphQL Code Generator
   * brings the types of its variables and its result. It is retried only if the word `mutation` is nowhere in it.
   *
   * @example
   * const { clients } = await tickgate.request(graphql('query Count { clients { totalCount } }'));
   */
  request<Data = Record<string, unknown>, Variables = object>(
    document: TypedDocument<Data, Variables> & object,
    ...rest: VariablesAnd<NoInfer<Variables>, RequestOptions>
  ): Promise<Data>;
  request<Data = Record<string, unknown>>(
    document: string,
    variables?: object,
    options?: RequestOptions,
  ): Promise<Data>;
  /**
   * Follows a subscription of your own, and yields the `data` of each event. Like `accessEvents`, it reconnects
   * and resumes by itself, whichever fields the document selects.
   *
   * @example
   * const events = tickgate.subscribe(graphql('subscription Types { accessEvents { type } }'));
   * for await (const { accessEvents } of events) console.log(accessEvents.type);
   */
  subscribe<Data = Record<string, unknown>, Variables = object>(
    document: TypedDocument<Data, Variables> & object,
    ...rest: VariablesAnd<NoInfer<Variables>, StreamOptions>
  ): AsyncGenerator<Data, never>;
  subscribe<Data = Record<string, unknown>>(
    document: string,
    variables?: object,
    options?: StreamOptions,
  ): AsyncGenerator<Data, never>;
  /**
   * The same connection, with every call logged under this user's address and browser. It is cheap to
   * make one for each request.
   *
   * @example
   * const forUser = tickgate.onBehalfOf({ ipAddress: request.ip, userAgent: request.get('user-agent') });
   * await forUser.generateRecoveryCodes({ clientId: 'alice' });
   */
  onBehalfOf(user: EndUser): Tickgate;
}

/**
 * Creates a client. It makes no request until a method is called.
 *
 * @example
 * const tickgate = createTickgate({ url: 'http://127.0.0.1:8080', apiKey: process.env.TICKGATE_API_KEY });
 * const { valid, outcome } = await tickgate.validateCode({ clientId: 'alice', code: '287082' });
 */
export function createTickgate(options: UncheckedOptions, ...more: []): Tickgate {
  checkOptions("createTickgate's argument", options, TICKGATE_OPTIONS, more);
  return connect(createConnection(options ?? {}), createMerger(options.mergeCalls));
}

function connect(connection: Connection, merger: Merger | undefined): Tickgate {
  return {
    ...bindMethods(connection, merger),
    onBehalfOf(user: EndUser, ...more: []): Tickgate {
      checkOptions("onBehalfOf's argument", user, END_USER_OPTIONS, more);
      const { ipAddress, userAgent } = user;
      return connect({ ...connection, defaults: { ...connection.defaults, ipAddress, userAgent } }, merger);
    },
    async request(
      document: unknown,
      variables?: unknown,
      options?: RequestOptions,
      ...more: []
    ): Promise<never> {
      const text = readDocument(document, variables);
      checkOptions("request's third argument", options, REQUEST_OPTIONS, more);
      const repeatableForMs = /\bmutation\b/.test(text) ? 0 : Infinity;
      const call = { document: text, variables: variables as object | undefined, repeatableForMs };
      return (await send(connection, call, options).catch((error) => {
        throw nameUnsetCredential(connection, error, options);
      })) as never;
    },
    async *subscribe(
      document: unknown,
      variables?: unknown,
      options?: StreamOptions,
      ...more: []
    ): AsyncGenerator<never, never> {
      const text = readDocument(document, variables);
      checkOptions("subscribe's third argument", options, STREAM_OPTIONS, more);
      // Anything else would be sent again whenever its stream ends.
      if (!/\bsubscription\b/.test(text))
        throw new TickgateError(
          'BAD_USER_INPUT',
          'subscribe takes a subscription. Use request for anything else.',
        );
      try {
        return yield* follow(connection, text, variables ?? {}, options ?? {}) as AsyncGenerator<
          never,
          never
        >;
      } catch (error) {
        throw nameUnsetCredential(connection, error, options);
      }
    },
  };
}
