// What the data key seals, in every subject. A sealed column belongs here, or its table in `ENDED_TABLES`.
import { findFactorHolderEmail, type KeyOf } from '../db/operations/key-rotation.ts';
import type { Tx } from '../db/tables.ts';
import { OWN_CLIENT_ID } from './clients/clients.ts';
import { type SealedColumn, sealedColumn } from './operations/resealing.ts';
import { placeOf as placeOfSecret } from './secrets/secrets.ts';
import { placeOf as placeOfWebhookPart } from './secrets/webhook-secrets.ts';

const nameClient = ({ accountId, clientId }: KeyOf<'authenticators'>): string =>
  `the client ${JSON.stringify(clientId)} in the account ${accountId}`;

async function explainDamagedSecret(key: KeyOf<'authenticators'>, tx: Tx): Promise<string> {
  if (key.clientId !== OWN_CLIENT_ID)
    return `A secret of ${nameClient(key)} is damaged. Give that client a new secret, or remove it.`;
  const member = (await findFactorHolderEmail(tx, key.accountId)) ?? key.accountId;
  return (
    `The second factor of the member ${member} is damaged. ` +
    'Remove it with "tickgate account reset-password --remove-second-factor".'
  );
}

const webhookColumn = (
  column: 'sealedUrl' | 'sealedSecret' | 'sealedOldSecret',
  part: 'url' | 'secret',
): SealedColumn =>
  sealedColumn({
    table: 'webhooks',
    column,
    placeOf: (key) => placeOfWebhookPart(part, key),
    // The API opens a webhook's URL even to delete it.
    explainDamage: ({ accountId, id }) =>
      `The webhook ${id} in the account ${accountId} is damaged. ` +
      `Delete ${part === 'url' ? 'its row in the table webhooks' : 'it'}, and create it again.`,
  });

export const SEALED_COLUMNS: SealedColumn[] = [
  sealedColumn({
    table: 'authenticators',
    column: 'sealedSecret',
    placeOf: placeOfSecret,
    explainDamage: explainDamagedSecret,
  }),
  webhookColumn('sealedUrl', 'url'),
  webhookColumn('sealedSecret', 'secret'),
  webhookColumn('sealedOldSecret', 'secret'),
];
