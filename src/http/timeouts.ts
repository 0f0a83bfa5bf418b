import type { ServerOptions } from 'node:http';
import type { FastifyInstance } from 'fastify';

const LONGEST_HEADERS_MS = 60_000;

/** Node.js swaps the two time-outs if that for headers is the longer, and by itself looks only every 30 s. */
export function readTimeoutOptions(seconds: number): ServerOptions {
  return {
    headersTimeout: Math.min(seconds * 1000 || LONGEST_HEADERS_MS, LONGEST_HEADERS_MS),
    connectionsCheckingInterval: 500,
  };
}

/** Drops a connection whose answer stands still. The time to work the answer out is not counted. */
export function limitWriteTime(app: FastifyInstance, seconds: number): void {
  if (seconds === 0) return;
  app.addHook('onSend', (_request, reply, _payload, done) => {
    // A subscription is silent for as long as nothing happens. WebSockets never come by here.
    const isSubscription = String(reply.getHeader('content-type')).startsWith('text/event-stream');
    if (!isSubscription) reply.raw.setTimeout(seconds * 1000, () => reply.raw.destroy());
    done();
  });
}
