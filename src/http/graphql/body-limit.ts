import { type Readable, Transform } from 'node:stream';
import { errorCodes, type FastifyRequest, type RouteShorthandOptions } from 'fastify';
import { parse } from 'graphql';
import { authenticate } from '../../services/access/authentication.ts';
import { authorize } from '../../services/access/authorization.ts';
import type { Core } from '../../services/core/core.ts';
import { originOf } from '../origin.ts';
import { authorizationOf } from './session-cookie.ts';
import { selectsOnly } from './yoga.ts';

export const MAX_BODY_BYTES = 2 ** 20;
const MAX_IMPORT_BYTES = 16 * MAX_BODY_BYTES;
const MAX_IMPORT_TOKENS = 500;

const tooLarge = (): Error => new errorCodes.FST_ERR_CTP_BODY_TOO_LARGE();

/** The file belongs in a variable: the query itself has no reason to be long. */
function isImport(body: unknown): boolean {
  const { query } = Object(body);
  if (typeof query !== 'string' || query.length > MAX_BODY_BYTES) return false;
  try {
    return selectsOnly(parse(query, { maxTokens: MAX_IMPORT_TOKENS }), 'importClients');
  } catch {
    return false;
  }
}

/** Route options by which a body may pass 1 MB only if it is an import, from somebody who may import. */
export function importBodyLimit(
  core: Core,
): Pick<RouteShorthandOptions, 'bodyLimit' | 'preParsing' | 'preValidation'> {
  const large = new WeakSet<FastifyRequest>();

  async function admit(request: FastifyRequest): Promise<void> {
    const authorization = authorizationOf(request);
    if (!authorization) throw tooLarge();
    authorize(await authenticate(core, authorization, originOf(request)), 'importClients');
    large.add(request);
  }

  /** A body of unknown length is held up at the limit until its sender is known. */
  function metered(request: FastifyRequest, payload: Readable): Readable {
    let length = 0;
    const meter = new Transform({
      transform(chunk: Buffer, _encoding, next) {
        length += chunk.length;
        if (length <= MAX_BODY_BYTES || large.has(request)) return next(null, chunk);
        admit(request).then(
          () => next(null, chunk),
          () => next(tooLarge()),
        );
      },
    });
    payload.once('error', (error) => meter.destroy(error));
    // Fastify stops listening once it has refused a body.
    return payload.pipe(meter.on('error', () => {}));
  }

  return {
    bodyLimit: MAX_IMPORT_BYTES,
    preParsing(request, _reply, payload, done) {
      if (request.headers['transfer-encoding']) return done(null, metered(request, payload));
      if (!(Number(request.headers['content-length']) > MAX_BODY_BYTES)) return done(null, payload);
      admit(request).then(() => done(null, payload), done);
    },
    preValidation(request, _reply, done) {
      done(large.has(request) && !isImport(request.body) ? tooLarge() : undefined);
    },
  };
}
