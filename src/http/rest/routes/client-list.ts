import { Readable } from 'node:stream';
import type { FastifyBaseLogger } from 'fastify';
import { z } from 'zod';
import type { Client } from '../../../rules/state.ts';
import { isEnrolled, listClients, statusOf } from '../../../services/clients/clients.ts';
import { suspensionOf } from '../../../services/clients/suspension.ts';
import { toServiceError } from '../../../services/support/masking.ts';
import { checkOffsetRequest } from '../../../services/support/paging.ts';
import { allClients } from '../../../services/transfer/all-clients.ts';
import { fields, PAGING, queryFlag, queryParameter, text, timestamp } from '../fields.ts';
import { guardedRoute, type Route } from '../route.ts';

export const ClientAnswer = z.object({
  clientId: z.string(),
  label: z.string(),
  issuer: z.string(),
  status: z.enum(['PENDING', 'ACTIVE', 'LOCKED']),
  enrolled: z.boolean().describe('Whether two-factor is on.'),
  suspension: z.object({ reason: z.string(), since: timestamp }).nullable(),
  createdAt: timestamp,
  lastValidatedAt: timestamp.nullable(),
  expiresAt: timestamp.nullable(),
});

/** It names each field, because the streamed list does not pass the answer's schema. */
export function presentClient(client: Client): z.infer<typeof ClientAnswer> {
  return {
    clientId: client.clientId,
    label: client.label,
    issuer: client.issuer,
    status: statusOf(client),
    enrolled: isEnrolled(client),
    suspension: suspensionOf(client),
    createdAt: client.createdAt,
    lastValidatedAt: client.lastValidatedAt,
    expiresAt: client.expiresAt,
  };
}

/**
 * Nothing is sent before the first batch is read, so an early failure gets its status. After that Fastify
 * cuts the connection, and the closing brackets never come.
 */
async function* writeList(
  batches: AsyncIterable<Client[]>,
  logger: FastifyBaseLogger,
): AsyncGenerator<string> {
  const opening = '{"clients":[';
  let started = false;
  try {
    for await (const clients of batches) {
      yield (started ? ',' : opening) + JSON.stringify(clients.map(presentClient)).slice(1, -1);
      started = true;
    }
  } catch (error) {
    throw toServiceError(error, logger);
  }
  yield started ? ']}' : `${opening}]}`;
}

export const listClientsRoute: Route = guardedRoute({
  operationId: 'listClients',
  method: 'GET',
  path: '/api/totp',
  operation: 'clients',
  summary: 'List clients, by clientId',
  description: 'Streams all of them, unless a parameter asks for a page.',
  input: fields({
    ...PAGING,
    after: queryParameter(text).describe('The nextCursor of the page before.'),
    suspended: queryFlag.describe('Only suspended clients; if false, only others.'),
  }),
  answer: z.object({
    clients: z.array(ClientAnswer),
    nextCursor: z.string().nullish().describe('In a page only. Null in the last one.'),
    total: z.int().optional().describe('In a page that was asked for without `after`.'),
  }),
  async handle({ core, request, reply, input }, caller) {
    if (Object.values(input).every((value) => value === undefined)) {
      const list = Readable.from(writeList(allClients(core, caller), request.log), { objectMode: false });
      return reply.type('application/json; charset=utf-8').send(list);
    }
    const { after, suspended } = input;
    const { limit: first, offset } = checkOffsetRequest(input);
    const { edges, pageInfo, totalCount } = await listClients(core, caller, {
      first,
      offset,
      after,
      suspended,
    });
    return {
      clients: edges.map(({ node }) => presentClient(node)),
      nextCursor: pageInfo.hasNextPage ? pageInfo.endCursor : null,
      total: after === undefined ? await totalCount() : undefined,
    };
  },
});
