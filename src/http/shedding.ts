import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { busy, Capacity } from '../fair-queue.ts';
import type { Core } from '../services/core/core.ts';
import { markOf } from '../services/support/senders.ts';
import { authorizationOf } from './graphql/session-cookie.ts';

/** A connection that waits for its answers adds one at most, so a thousand of those stay below it. */
export const MAX_BACKLOG = 1280;

/**
 * Stops reading from connections, and lets one go on in each turn of the event loop. A connection that
 * pipelines brings hundreds of requests with every read. Refusing all of those first would make turns last
 * seconds, and a validation needs a turn for each of its statements.
 */
function createSocketPauser(): (socket: Socket) => void {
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
 * Says whether there is room for one more request. An account's backlog is what this turn of the event loop
 * has taken in from it, plus its waiting attempts. Nothing is held for a request, so a stream or a slow
 * upload takes up no room, and hanging up frees none.
 */
function createBacklog(core: Core): (authorization: string | undefined) => boolean {
  const taken = new Capacity(MAX_BACKLOG);
  let anonymous = 0;
  let unknown = 0;
  const reset = (): void => {
    taken.clear();
    anonymous = 0;
    unknown = 0;
  };
  return (authorization) => {
    if (anonymous + taken.size === 0) setImmediate(reset);
    if (!authorization) return ++anonymous <= MAX_BACKLOG;
    const accountId = core.senders.accountOf(authorization);
    const party = accountId ?? markOf(authorization);
    if (!taken.admits(party, 1 + core.validations.sizeOf(party))) return false;
    // Anybody can make credentials up, so those that are new here also have a limit together.
    if (!accountId && ++unknown > 2 * MAX_BACKLOG) return false;
    taken.add(party);
    return true;
  };
}

/** Refuses the requests of those who are too far ahead of the server, before their bodies are read. */
export function shedLoad(app: FastifyInstance, core: Core): void {
  // Made once: a stack trace would cost more than the rest of a refusal.
  const refusal = busy();
  const pause = createSocketPauser();
  const takeIn = createBacklog(core);
  let lastRefused: Socket | undefined;

  app.addHook('onRequest', (request, _reply, done) => {
    if (takeIn(authorizationOf(request))) return done();
    // Pipelined requests come one after the other.
    if (request.socket === lastRefused) pause(request.socket);
    lastRefused = request.socket;
    // Node.js has let go of a WebSocket's connection, so a refusal here would leave it open.
    const isSpared = request.routeOptions.url === '/healthz' || Reflect.get(request.raw, 'upgrade');
    done(isSpared ? undefined : refusal);
  });
}
