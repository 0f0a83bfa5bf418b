import type { FastifyInstance } from 'fastify';
import { unavailable } from '../errors.ts';
import type { Core } from '../services/core.ts';

/** A connection that waits for its answers adds one at most, so a thousand of those stay below it. */
export const MAX_BACKLOG = 1280;

/**
 * Refuses requests before their bodies are read, once the server is behind. The backlog is what this turn
 * of the event loop has taken in, plus the waiting validations. Nothing is held for a request, so a stream
 * or a slow upload takes up no room, and hanging up frees none.
 */
export function shedLoad(app: FastifyInstance, core: Core): void {
  // Made once: a stack trace would cost more than the rest of a refusal.
  const busy = unavailable('The server is busy.');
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
      // Node.js has let go of a WebSocket's connection, so a refusal here would leave it open.
      const isSpared = request.routeOptions.url === '/healthz' || Reflect.get(request.raw, 'upgrade');
      return done(isSpared ? undefined : busy);
    }
    if (taken.anonymous + taken.credentialed === 0) setImmediate(endTurn);
    taken[kind]++;
    done();
  });
}
