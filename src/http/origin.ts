import { isIP } from 'node:net';
import type { FastifyRequest } from 'fastify';
import type { Origin } from '../services/authorization.ts';
import { MAX_USER_AGENT_LENGTH } from '../services/support/input.ts';

export function originOf(request: FastifyRequest): Origin {
  // Behind a trusted proxy `ip` is whatever a header said.
  const { ip } = request;
  const address = ip && ip.length <= 64 && isIP(ip) ? ip : request.socket.remoteAddress;
  return {
    ipAddress: address?.replace(/^::ffff:(?=\d+\.)/, '') ?? null,
    userAgent: request.headers['user-agent']?.slice(0, MAX_USER_AGENT_LENGTH) || null,
  };
}
