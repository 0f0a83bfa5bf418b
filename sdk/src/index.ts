import { bindMethods } from './binder.ts';
import { type Connection, createConnection, nameUnsetCredential } from './connection.ts';
import { TickgateError } from './error.ts';
import type { Methods } from './generated/methods.ts';
import { createMerger, type Merger } from './merging.ts';
import { checkArguments, checkOptions, shapeOf } from './mistakes.ts';
import {
  END_USER_OPTIONS,
  type EndUser,
  REQUEST_OPTIONS,
  type RequestOptions,
  TICKGATE_OPTIONS,
  type UncheckedOptions,
} from './options.ts';
import { send } from './transport.ts';

export { type DecodeOptions, decodeFile, decodeFileStream } from './decode-file.ts';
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
   * Sends a GraphQL document of your own and resolves to its `data`. It is retried only if the word
   * `mutation` is nowhere in it.
   *
   * @example
   * await tickgate.request<{ clients: { totalCount: number } }>('{ clients { totalCount } }');
   */
  request<Data = Record<string, unknown>>(
    document: string,
    variables?: object,
    options?: RequestOptions,
  ): Promise<Data>;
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
    async request<Data>(
      document: string,
      variables?: object,
      callOptions?: RequestOptions,
      ...more: []
    ): Promise<Data> {
      if (typeof document !== 'string') {
        throw new TickgateError('BAD_USER_INPUT', "The document must be a string. Use graphql's print().");
      }
      // GraphQL ignores a variable that the document does not name.
      const names = Array.from(document.matchAll(/\$\s*(\w+)/g), ([, name = '']) => name);
      checkArguments('The document', variables, shapeOf(names));
      checkOptions("request's third argument", callOptions, REQUEST_OPTIONS, more);
      const repeatableForMs = /\bmutation\b/.test(document) ? 0 : Infinity;
      return (await send(connection, { document, variables, repeatableForMs }, callOptions).catch((error) => {
        throw nameUnsetCredential(connection, error, callOptions);
      })) as Data;
    },
  };
}
