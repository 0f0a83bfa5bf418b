import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { unavailable } from '../errors.ts';
import type { Core } from '../services/core.ts';

/** A connection that waits for its answers adds one at most, so a thousand of those stay below it. */
export const MAX_BACKLOG = 1280;

/**
 * Stops reading from connections, and lets one go on in each turn of the event loop. A connection that
 * pipelines brings hundreds of requests with every read. Refusing all of those first would make turns last
 * seconds, and a validation needs a turn for each of its statements.
 */
function createWaitingRoom(): (socket: Socket) => void {
  const waiting = new Set<Socket>();
  // Node.js resumes a socket for each request, and stops reading only on this event.
  function stayPaused(this: Socket): void {
    this.pause().emit('pause');
  }
  function releaseNext(): void {
    const [socket] = waiting;
    if (!socket) return;
    waiting.delete(socket);
    socket.off('resume', stayPaused).resume();
    if (waiting.size > 0) setImmediate(releaseNext);
  }
  return (socket) => {
    if (waiting.has(socket)) return;
    if (waiting.size === 0) setImmediate(releaseNext);
    waiting.add(socket.pause().on('resume', stayPaused));
  };
}

/**
 * Refuses requests before their bodies are read, once the server is behind. The backlog is what this turn
 * of the event loop has taken in, plus the waiting validations. Nothing is held for a request, so a stream
 * or a slow upload takes up no room, and hanging up frees none.
 */
export function shedLoad(app: FastifyInstance, core: Core): void {
  // Made once: a stack trace would cost more than the rest of a refusal.
  const busy = unavailable('The server is busy.');
  const holdBack = createWaitingRoom();
  let lastRefused: Socket | undefined;
  // Apart, so that a flood of logins cannot use up the room of validations.
  const taken = { anonymous: 0, credentialed: 0 };
  const endTurn = (): void => {
    taken.anonymous = 0;
    taken.credentialed = 0;
  };

  app.addHook('onRequest', (request, _reply, done) => {
    const kind = request.headers.authorization ? 'credentialed' : 'anonymous';
    const backlog = taken[kind] + (kind === 'credentialed' ? core.validations.size : 0);
    if (backlog >= MAX_BACKLOG) {
      // Pipelined requests come one after the other.
      if (request.socket === lastRefused) holdBack(request.socket);
      lastRefused = request.socket;
      // Node.js has let go of a WebSocket's connection, so a refusal here would leave it open.
      const isSpared = request.routeOptions.url === '/healthz' || Reflect.get(request.raw, 'upgrade');
      return done(isSpared ? undefined : busy);
    }
    if (taken.anonymous + taken.credentialed === 0) setImmediate(endTurn);
    taken[kind]++;
    done();
  });
}
