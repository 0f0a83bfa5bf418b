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

/** A subscription's results, through any number of connections, each resuming where the last had got to. */
export async function* follow(
  connection: Connection,
  document: string,
  variables: { after?: unknown },
  options: StreamOptions,
): AsyncGenerator<object, never> {
  const settings = callSettings(connection, options);
  const start = variables.after == null ? await presentCursor(connection, options) : undefined;
  let after: string | undefined;
  // Until the server has been reached once, a failure may be a wrong address, which waiting will not mend.
  let reached = start !== undefined;
  const onOpen = (): void => {
    reached = true;
    options.onConnect?.();
  };
  for (let failures = 0; ; failures++) {
    const startedAt = performance.now();
    const body = serialize({ document, variables, extensions: { progress: true, start, after } });
    try {
      for await (const { data, cursor } of readEventStream(connection, body, settings, onOpen)) {
        after = cursor;
        if (data) {
          failures = 0;
          yield data;
        } else options.onProgress?.(cursor);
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
