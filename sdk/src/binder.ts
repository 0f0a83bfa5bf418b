import { type Connection, nameUnsetCredential } from './connection.ts';
import { liftEndUser } from './end-user.ts';
import { TickgateError } from './error.ts';
import type { Form } from './fallback.ts';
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

export function createBinder(connection: Connection, merger: Merger | undefined): Binder {
  async function sendForm(
    operation: Operation,
    form: Form,
    repeatUntil: number,
    options?: RequestOptions,
  ): Promise<object> {
    const { document, variables } = form;
    try {
      const repeatableForMs = Math.max(0, repeatUntil - performance.now());
      const call = { document, variables, repeatableForMs };
      // A released server gets another document, and takes no merged calls.
      const merged = document === operation.document && operation.merged;
      const data = await (merger && merged
        ? merger.send(connection, call, merged, options)
        : send(connection, call, options));
      form.accepted();
      return data;
    } catch (error) {
      return sendForm(operation, form.after(error), repeatUntil, options);
    }
  }

  async function run<T>(operation: Operation, given: Given<RequestOptions>): Promise<T> {
    let [args, options] = checkCall(operation, given);
    if (
      operation.kind === 'mutation' &&
      operation.field !== 'validateCode' &&
      Object.hasOwn(args, 'clientId')
    ) {
      [args, options] = liftEndUser(args, options);
    }
    const { variables, repeatableForMs } = toCall(operation, { ...args });
    const form = connection.fallback.firstForm(operation, variables);
    const data = await sendForm(operation, form, performance.now() + repeatableForMs, options).catch(
      (error) => {
        throw operation.open ? error : nameUnsetCredential(connection, error, options);
      },
    );
    if (!(operation.field in data)) {
      throw new TickgateError('UNEXPECTED_RESPONSE', `The answer has no ${operation.field}. Check the url.`);
    }
    return Reflect.get(data, operation.field);
  }

  async function* stream<T extends { cursor: string }>(
    operation: Operation,
    given: Given<StreamOptions>,
  ): AsyncGenerator<T, never> {
    return yield* follow<T>(connection, operation, ...checkCall(operation, given));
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
