import { type Connection, nameUnsetCredential } from './connection.ts';
import { TickgateError } from './error.ts';
import { follow } from './live.ts';
import type { Merger } from './merging.ts';
import { checkArguments, checkNoMore, checkOptions } from './mistakes.ts';
import type { Operation, Variables } from './operation.ts';
import { REQUEST_OPTIONS, type RequestOptions, STREAM_OPTIONS, type StreamOptions } from './options.ts';
import { type Page, type PagePromise, paginate } from './pagination.ts';
import { send } from './transport.ts';

/** Turns generated operations into methods. */
export interface Binder {
  single<T>(operation: Operation): (args?: object, options?: RequestOptions) => Promise<T>;
  paged<P extends Page>(operation: Operation): (args?: object, options?: RequestOptions) => PagePromise<P>;
  live<T extends { cursor: string }>(
    operation: Operation,
  ): (args?: object, options?: StreamOptions) => AsyncGenerator<T, never>;
}

/** All that a method was called with. */
type Given<Options> = [args?: object, options?: Options, ...more: unknown[]];

/** The server remembers a `requestId` for 60 s. The rest is left for the retry to arrive. */
const REQUEST_ID_WINDOW_MS = 50_000;

/** GraphQL's own words for a part of a request that the schema does not have. */
const UNKNOWN_TO_SERVER =
  /^(Cannot query field|Unknown argument|Unknown type|Field "[a-z]\w*" is not defined by type) "/;

export function createBinder(connection: Connection, merger: Merger | undefined): Binder {
  function explain({ field, open }: Operation, error: unknown, options: RequestOptions): unknown {
    // The document is generated and the arguments were checked against it, so the caller is not at fault.
    if (error instanceof TickgateError && UNKNOWN_TO_SERVER.test(error.message)) {
      const advice = `The server is older than this SDK. Upgrade every Tickgate server to use ${field}.`;
      return new TickgateError(error.code, `${advice} The server said: ${error.message}`, error);
    }
    return open ? error : nameUnsetCredential(connection, error, options);
  }

  async function run<T>(operation: Operation, given: Given<RequestOptions>): Promise<T> {
    const [args, options] = checkCall(operation, given);
    const { document, merged } = operation;
    const call = { document, ...toCall(operation, { ...args }) };
    const sent =
      merger && merged ? merger.send(connection, call, merged, options) : send(connection, call, options);
    const data = await sent.catch((error) => {
      throw explain(operation, error, options);
    });
    if (!(operation.field in data)) {
      throw new TickgateError('UNEXPECTED_RESPONSE', `The answer has no ${operation.field}. Check the url.`);
    }
    return Reflect.get(data, operation.field);
  }

  async function* stream<T extends { cursor: string }>(
    operation: Operation,
    given: Given<StreamOptions>,
  ): AsyncGenerator<T, never> {
    const [args, options] = checkCall(operation, given);
    try {
      return yield* follow<T>(connection, operation, args, options);
    } catch (error) {
      throw explain(operation, error, options);
    }
  }

  return {
    single:
      (operation) =>
      (...given) =>
        run(operation, given),
    paged:
      (operation) =>
      (args, ...rest) =>
        paginate(args ?? {}, 'totalCount' in operation.takes, (page) => run(operation, [page, ...rest])),
    live:
      (operation) =>
      (...given) =>
        stream(operation, given),
  };
}

function checkCall<Options extends RequestOptions>(
  { field, kind, takes }: Operation,
  [args, options, ...more]: Given<Options>,
): [object, Partial<Options>] {
  checkArguments(field, args, takes);
  const kinds = kind === 'subscription' ? STREAM_OPTIONS : REQUEST_OPTIONS;
  checkOptions(`The second argument of ${field}`, options, kinds);
  checkNoMore(field, more);
  return [args ?? {}, options ?? {}];
}

function toCall(
  { field, kind, besideInput }: Operation,
  args: Variables,
): { variables: Variables; repeatableForMs: number } {
  let repeatableForMs = kind === 'query' ? Infinity : 0;
  if (['validateCode', 'confirmEnrollment', 'redeemChallenge'].includes(field)) {
    args.requestId = orRandomId(args.requestId);
    repeatableForMs = REQUEST_ID_WINDOW_MS;
  }
  if (field === 'validateCodes' && Array.isArray(args.attempts)) {
    args.attempts = args.attempts.map((attempt) => ({
      ...attempt,
      requestId: orRandomId(attempt?.requestId),
    }));
    repeatableForMs = REQUEST_ID_WINDOW_MS;
  }
  if (!besideInput) return { variables: args, repeatableForMs };

  const input: Record<string, unknown> = {};
  const variables: Record<string, unknown> = { input };
  for (const [name, value] of Object.entries(args)) {
    (besideInput.includes(name) ? variables : input)[name] = value;
  }
  return { variables, repeatableForMs };
}

/** The server takes an empty id for none, and would count a repeated call twice. */
function orRandomId(given: unknown): unknown {
  if (given !== undefined && given !== null && given !== '') return given;
  // It is several times faster, but browsers lack it on plain HTTP.
  if (crypto.randomUUID) return crypto.randomUUID();
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}
