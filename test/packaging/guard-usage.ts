// Compiled, not run: how a TypeScript application mounts the guard.
import express from 'express';
import Fastify from 'fastify';
import { type Context, Hono } from 'hono';
import { createTickgate } from 'tickgate/sdk';
import { createGuard } from 'tickgate/sdk/guard';
import { createGuardedFetch } from 'tickgate/sdk/guard-fetch';

const guard = createGuard({
  tickgate: createTickgate({ url: 'http://127.0.0.1:8080' }),
  jwt: { secret: process.env.JWT_SECRET, algorithms: ['HS256'] },
  clientId: (claims) => claims.sid,
});

express()
  .use(guard.express())
  .post('/:id', guard.express(), (request, response) => {
    response.json([request.params.id.length, request.body.amount, guard.grantOf(request).clientId]);
  });

Fastify()
  .addHook('preValidation', guard.fastify())
  .post<{ Body: { amount: number } }>('/', { preValidation: guard.fastify() }, async (request) => [
    request.body.amount,
    guard.grantOf(request).claims.sub,
  ]);

new Hono()
  .use(guard.hono({ ipAddress: (context: Context) => context.req.header('x-real-ip') }))
  .post('/', guard.hono(), (context) => context.text(guard.grantOf(context).clientId));

export const GET = guard.handler((request) => Response.json([request.url, guard.grantOf(request)]));
export const POST = guard.handler(async (_request: Request, route: { params: Promise<{ id: string }> }) =>
  Response.json(await route.params),
);

export const api: typeof fetch = createGuardedFetch({ otpauthUrl: 'otpauth://totp/…' });
