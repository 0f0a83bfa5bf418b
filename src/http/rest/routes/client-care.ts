import { z } from 'zod';
import {
  authenticatorsOf,
  factorsChangedAt,
  findClient,
  noSuchClient,
  unlockClient,
  waitingUntil,
} from '../../../services/clients/clients.ts';
import { updateClient } from '../../../services/clients/naming.ts';
import { eraseClient } from '../../../services/erasure/erase-client.ts';
import { OUTCOME_MEANINGS } from '../../../services/erasure/outcome.ts';
import { passkeysOf } from '../../../services/factors/passkeys/passkeys.ts';
import { usablePassesOf } from '../../../services/factors/recovery/passes.ts';
import {
  generateRecoveryCodes,
  recoveryCodesLeft,
} from '../../../services/factors/recovery/recovery-codes.ts';
import { fields, reason, text, timestamp } from '../fields.ts';
import { guardedRoute, type Route } from '../route.ts';
import { AuthenticatorAnswer } from './authenticators.ts';
import { ClientAnswer, presentClient } from './client-list.ts';
import { PasskeyAnswer, presentPasskey } from './passkeys.ts';

export const CLIENT_CARE_ROUTES: Route[] = [
  guardedRoute({
    operationId: 'getClient',
    method: 'GET',
    path: '/api/clients/{clientId}',
    operation: 'client',
    summary: 'Read one client',
    answer: ClientAnswer.extend({
      throttledUntil: timestamp.nullable().describe('When its wait after wrong codes ends.'),
      recoveryCodesLeft: z.int(),
      recoveryPassExpiresAt: timestamp.nullable().describe('Null unless it has a pass that is not spent.'),
      recoveryPassInUse: z.boolean().describe('Whether a browser has given that pass.'),
      factorsChangedAt: timestamp.nullable().describe('When a factor was last added, replaced or removed.'),
      authenticators: z.array(AuthenticatorAnswer),
      passkeys: z.array(PasskeyAnswer),
    }),
    errors: ['NOT_FOUND'],
    async handle({ core, parameter: clientId }, caller) {
      const client = await findClient(core, caller, { clientId });
      if (!client) throw noSuchClient();
      const [authenticators = []] = await authenticatorsOf(core, caller, [client]);
      const [codesLeft = 0] = await recoveryCodesLeft(core, caller, [client]);
      const [pass] = await usablePassesOf(core, [client]);
      const [passkeys = []] = await passkeysOf(core, [client]);
      return {
        ...presentClient(client),
        throttledUntil: waitingUntil(client, core.now()),
        recoveryCodesLeft: codesLeft,
        recoveryPassExpiresAt: pass?.expiresAt ?? null,
        recoveryPassInUse: Boolean(pass?.holder),
        factorsChangedAt: factorsChangedAt(client, authenticators),
        authenticators,
        passkeys: passkeys.map(presentPasskey),
      };
    },
  }),
  guardedRoute({
    operationId: 'updateClient',
    method: 'POST',
    path: '/api/clients/update',
    operation: 'updateClient',
    summary: "Change a client's label or issuer, for later enrollments",
    input: fields({ clientId: text, label: text.nullish(), issuer: text.nullish(), reason }),
    answer: ClientAnswer,
    errors: ['NOT_FOUND'],
    handle: async ({ core, input }, caller) => presentClient(await updateClient(core, caller, input)),
  }),
  guardedRoute({
    operationId: 'unlockClient',
    method: 'POST',
    path: '/api/clients/unlock',
    operation: 'unlockClient',
    summary: "Clear a client's failures, and with them its wait or lock",
    input: fields({ clientId: text, reason }),
    answer: ClientAnswer,
    errors: ['NOT_FOUND'],
    handle: async ({ core, input }, caller) => presentClient(await unlockClient(core, caller, input)),
  }),
  guardedRoute({
    operationId: 'generateRecoveryCodes',
    method: 'POST',
    path: '/api/recovery-codes',
    operation: 'generateRecoveryCodes',
    summary: 'Make a new set of recovery codes',
    description: 'The earlier set is void from then on.',
    input: fields({ clientId: text, reason }),
    answer: z.object({ codes: z.array(z.string()).describe('Shown this once. Each is good once.') }),
    errors: ['NOT_FOUND'],
    handle: ({ core, input }, caller) => generateRecoveryCodes(core, caller, input),
  }),
  guardedRoute({
    operationId: 'eraseClient',
    method: 'POST',
    path: '/api/clients/erase',
    operation: 'eraseClient',
    summary: 'Delete a client, and take its user out of the log',
    description: 'It also works after a removal, and can be repeated. It cannot be undone.',
    input: fields({ clientId: text, reason }),
    answer: z.object({
      outcome: z.enum(Object.keys(OUTCOME_MEANINGS)).describe('Whether a client had the id.'),
      erasedEvents: z.int().describe('How many events this call has blanked.'),
      done: z.boolean().describe('False while events are left, which the server finishes by itself.'),
    }),
    errors: ['NOT_FOUND', 'ALREADY_EXISTS'],
    handle: ({ core, input }, caller) => eraseClient(core, caller, input),
  }),
];
