// Turns the generated operations into methods.
import { type Connection, nameUnsetCredential } from './connection.ts';
import { TickgateError } from './error.ts';
import { type Methods, OPERATIONS } from './generated/methods.ts';
import { follow } from './live.ts';
import type { Merger } from './merging.ts';
import { checkArguments, checkOptions } from './mistakes.ts';
import type { Operation, Shape, Variables } from './operation.ts';
import { REQUEST_OPTIONS, STREAM_OPTIONS, type StreamOptions } from './options.ts';
import { type Page, paginate } from './pagination.ts';
import { send } from './transport.ts';

interface Method extends Operation {
  name: string;
  /** The fields of its first argument. */
  takes: Shape;
}

type CallArguments = [args?: object, options?: StreamOptions, ...more: unknown[]];

const METHODS = Object.entries(OPERATIONS).map(([name, operation]): Method => {
  const { input, ...others } = operation.variables;
  return { ...operation, name, takes: { ...others, ...(input || {}) } };
});

/** The server remembers a `requestId` for 60 s. The rest is left for the retry to arrive. */
const REPEATABLE_FOR_MS = { always: Infinity, withRequestId: 50_000 };

/** GraphQL's own words for a part of a request that the schema does not have. */
const UNKNOWN_TO_SERVER =
  /^(Cannot query field|Unknown argument|Unknown type|Field "[a-z]\w*" is not defined by type) "/;

export function bindMethods(connection: Connection, merger: Merger | undefined): Methods {
  async function run(method: Method, given: CallArguments): Promise<unknown> {
    const [args, options] = checkCall(method, given);
    const { name, document, mergedDocument, retry } = method;
    const repeatableForMs = retry ? REPEATABLE_FOR_MS[retry] : 0;
    const call = { document, variables: toVariables(method, args), repeatableForMs };
    const sent =
      merger && mergedDocument
        ? merger.send(connection, call, mergedDocument, options)
        : send(connection, call, options);
    const data = await sent.catch((error) => {
      throw explain(method, error, options);
    });
    if (name in data) return Reflect.get(data, name);
    throw new TickgateError('UNEXPECTED_RESPONSE', `The answer has no ${name}. Check the url.`);
  }

  async function* stream(method: Method, given: CallArguments): AsyncGenerator<unknown> {
    const [args, options] = checkCall(method, given);
    try {
      for await (const data of follow(connection, method.document, args, options))
        yield Reflect.get(data, method.name);
    } catch (error) {
      throw explain(method, error, options);
    }
  }

  function explain({ name, needsNoCredential }: Method, error: unknown, options: StreamOptions): unknown {
    // The document is generated and the arguments were checked against it, so the caller is not at fault.
    if (error instanceof TickgateError && UNKNOWN_TO_SERVER.test(error.message)) {
      const advice = `The server is older than this SDK. Upgrade every Tickgate server to use ${name}.`;
      return new TickgateError(error.code, `${advice} The server said: ${error.message}`, error);
    }
    return needsNoCredential ? error : nameUnsetCredential(connection, error, options);
  }

  function bind(method: Method): (...given: CallArguments) => unknown {
    if (method.style === 'live') return (...given) => stream(method, given);
    if (method.style !== 'paged') return (...given) => run(method, given);
    return (args, ...rest) =>
      paginate(
        args ?? {},
        'totalCount' in method.takes,
        (page) => run(method, [page, ...rest]) as Promise<Page>,
      );
  }

  const methods: Record<string, unknown> = {};
  for (const method of METHODS) methods[method.name] = bind(method);
  return methods as unknown as Methods;
}

function checkCall(
  { name, style, takes }: Method,
  [args, options, ...more]: CallArguments,
): [object, StreamOptions] {
  checkArguments(name, args, takes);
  checkOptions(
    `${name}'s second argument`,
    options,
    style === 'live' ? STREAM_OPTIONS : REQUEST_OPTIONS,
    more,
  );
  return [args ?? {}, options ?? {}];
}

function toVariables({ variables: shape, takes, retry }: Method, given: object): Variables {
  const args = retry === 'withRequestId' ? withRequestIds(given, takes) : { ...given };
  if (!shape.input) return args;
  const input: Variables = {};
  const variables: Variables = { input };
  for (const [name, value] of Object.entries(args)) (name in shape ? variables : input)[name] = value;
  return variables;
}

/** A copy with a `requestId` wherever `shape` has one. */
function withRequestIds(given: object, shape: Shape): Variables {
  const args: Variables = { ...given };
  // The server takes an empty id for none, and would count a repeated call twice.
  if ('requestId' in shape && (args.requestId ?? '') === '') args.requestId = randomId();
  for (const name in shape) {
    const [inner, value] = [shape[name], args[name]];
    if (!inner || !value) continue;
    args[name] = Array.isArray(value)
      ? value.map((item) => withRequestIds(item, inner))
      : withRequestIds(value, inner);
  }
  return args;
}

function randomId(): string {
  // It is several times faster, but browsers lack it on plain HTTP.
  if (crypto.randomUUID) return crypto.randomUUID();
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}
