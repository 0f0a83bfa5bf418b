import type { Client } from '../rules/state.ts';
import {
  generateRecoveryCodes,
  type RecoveryCodes,
  recoveryCodesLeft,
} from '../services/factors/recovery/recovery-codes.ts';
import { action, builder, callerOf, UNCACHED } from './builder.ts';
import { ClientInputType, ClientType } from './client.ts';

export const RecoveryCodesType = builder.objectRef<RecoveryCodes>('RecoveryCodes').implement({
  description: 'Codes for a user who has lost the authenticator. They are shown this once.',
  fields: (t) => ({
    codes: t.exposeStringList('codes', {
      description: 'Ten codes, each good once in place of an ordinary code.',
    }),
  }),
});

builder.objectField(ClientType, 'recoveryCodesLeft', (t) =>
  t.loadable({
    type: 'Int',
    description: 'How many unused recovery codes it has.',
    loaderOptions: UNCACHED,
    load: (clients: Client[], context) => recoveryCodesLeft(context.core, callerOf(context), clients),
    resolve: (client) => client,
  }),
);

action('generateRecoveryCodes', {
  retry: 'never',
  description: 'Makes a new set of recovery codes and voids the earlier one.',
  input: ClientInputType,
  type: RecoveryCodesType,
  service: generateRecoveryCodes,
});
