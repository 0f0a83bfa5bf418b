import { z } from 'zod';
import { ServiceError } from '../../../errors.ts';
import { findNode, isAuthenticator, isEvent, isKey } from '../../../services/log/nodes.ts';
import { guardedRoute, type Route } from '../route.ts';
import { KeyAnswer } from './api-keys.ts';
import { AuthenticatorAnswer } from './authenticators.ts';
import { ClientAnswer, presentClient } from './client-list.ts';
import { EventAnswer, presentEvent } from './log.ts';

export const nodeRoute: Route = guardedRoute({
  operationId: 'getNode',
  method: 'GET',
  path: '/api/nodes/{id}',
  operation: 'node',
  summary: 'Find a client, an authenticator, an API key or an event by its id',
  description: "Exactly one field is set. What the caller's scopes do not cover is not found.",
  answer: z.object({
    client: ClientAnswer.optional(),
    authenticator: AuthenticatorAnswer.optional(),
    apiKey: KeyAnswer.optional(),
    event: EventAnswer.optional(),
  }),
  errors: ['NOT_FOUND'],
  async handle({ core, parameter: id }, caller) {
    const node = await findNode(core, caller, { id });
    if (!node) throw new ServiceError('NOT_FOUND', 'Nothing that you may read has this id.');
    if (isEvent(node)) return { event: presentEvent(node) };
    if (isKey(node)) return { apiKey: node };
    return isAuthenticator(node) ? { authenticator: node } : { client: presentClient(node) };
  },
});
