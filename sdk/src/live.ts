import { type Connection, callSettings } from './connection.ts';
import { readEventStream } from './event-stream.ts';
import type { StreamOptions } from './options.ts';
import { backoffMs, isTransient, pause } from './retry.ts';
import { send, serialize } from './transport.ts';

/** A stream that lasted this long was healthy, so the back-off starts anew. */
const HEALTHY_MS = 5000;

/** A place must be known before the first event, or an early cut would lose what happens meanwhile. */
async function presentCursor(connection: Connection, options: StreamOptions): Promise<string> {
  const call = { document: '{accessLogCursor}', variables: undefined, repeatableForMs: Infinity };
  return Reflect.get(await send(connection, call, options), 'accessLogCursor');
}

/** A subscription's items, through any number of connections, each resuming where the last had got to. */
export async function* follow(
  connection: Connection,
  { name, document }: { name: string; document: string },
  args: { after?: string | null },
  options: StreamOptions,
): AsyncGenerator<object, never> {
  const settings = callSettings(connection, options);
  let after = args.after ?? (await presentCursor(connection, options));
  // Until the server has been reached once, a failure may be a wrong address, which waiting will not mend.
  let reached = after !== args.after;
  const onOpen = (): void => {
    reached = true;
    options.onConnect?.();
  };
  for (let failures = 0; ; failures++) {
    const startedAt = performance.now();
    const body = serialize({ document, variables: { ...args, after }, extensions: { progress: true } });
    try {
      for await (const result of readEventStream(connection, body, settings, onOpen)) {
        if ('cursor' in result) {
          after = result.cursor;
          options.onProgress?.(after);
          continue;
        }
        const item: { cursor: string } = Reflect.get(result.data, name);
        after = item.cursor;
        failures = 0;
        yield item;
      }
    } catch (error) {
      if (!isTransient(error)) throw error;
      if (!reached && failures >= settings.maxRetries) throw error;
      if (performance.now() - startedAt > HEALTHY_MS && reached) failures = 0;
      options.onDisconnect?.(error);
      await pause((error.retryAfterSeconds ?? 0) * 1000 + backoffMs(failures), options.signal);
    }
  }
}
