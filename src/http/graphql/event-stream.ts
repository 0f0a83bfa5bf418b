import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';

/** Calls back when the response is over, however that came about, or at once if it is. */
export function whenClosed({ raw }: FastifyReply, callback: () => void): void {
  if (raw.destroyed) callback();
  else raw.once('close', callback);
}

/** Passes Yoga's Server-Sent Events on as the reader takes them. */
export function sendEventStream(reply: FastifyReply, body: ReadableStream<Uint8Array>): FastifyReply {
  // This also stops the heartbeat.
  whenClosed(reply, () => void body.cancel().catch(() => {}));
  return reply
    .removeHeader('content-encoding')
    .header('cache-control', 'no-store, no-transform')
    .header('x-accel-buffering', 'no')
    .send(Readable.from(body, { objectMode: false }));
}
