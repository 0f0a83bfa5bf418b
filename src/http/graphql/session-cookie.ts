import { parse, serialize } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { SessionCookie } from '../../resolvers/builder.ts';

const COOKIE = 'tickgate-session';

/** The cookie counts only beside this header, which a page on another origin cannot send with it. */
const HEADER = 'x-tickgate-session';

export function authorizationOf({ headers }: FastifyRequest): string | undefined {
  if (headers.authorization !== undefined || !headers[HEADER]) return headers.authorization;
  const token = parse(headers.cookie ?? '')[COOKIE];
  return token && `Bearer ${token}`;
}

export function sessionCookieOf(request: FastifyRequest, reply: FastifyReply): SessionCookie | undefined {
  if (!request.headers[HEADER]) return undefined;
  // The browser's own word holds even where no proxy is trusted.
  const secure = request.protocol === 'https' || request.headers.origin?.startsWith('https:');
  return (token, maxAge) => {
    // Without a path, it is that of /graphql's folder, also behind a proxy that adds a prefix.
    reply.header(
      'set-cookie',
      serialize(COOKIE, token, { httpOnly: true, sameSite: 'strict', secure, maxAge }),
    );
  };
}
