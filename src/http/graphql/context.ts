import type { FastifyRequest } from 'fastify';
import { hasCode } from '../../errors.ts';
import type { Context } from '../../resolvers/builder.ts';
import { authenticate } from '../../services/authentication.ts';
import type { Core } from '../../services/core.ts';
import { originOf } from '../origin.ts';

export async function createContext(
  core: Core,
  request: FastifyRequest,
  {
    authorization,
    ...transport
  }: Pick<Context, 'onHangUp' | 'setSessionCookie'> & { authorization: string | undefined },
): Promise<Context> {
  const origin = originOf(request);
  try {
    return { core, origin, ...transport, identity: await authenticate(core, authorization, origin) };
  } catch (error) {
    if (hasCode(error, 'UNAUTHENTICATED')) return { core, origin, ...transport, identity: error };
    throw error;
  }
}
