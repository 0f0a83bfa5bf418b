import { randomBytes } from 'node:crypto';
import type { Webhook, WebhookPauseReason } from '../../db/log/rows.ts';
import type { WebhookKey } from '../../db/log/webhooks.ts';
import type { Keyring } from '../core/keyring.ts';
import type { EventFacts, LogEvent } from '../core/logged.ts';
import { seal, unseal } from '../support/sealing.ts';

const SECRET_BYTES = 32;

export const placeOf = (what: 'secret' | 'url', { accountId, id }: WebhookKey): string =>
  `webhook-${what}:${accountId}:${id}`;

export function createSecret(keyring: Keyring, key: WebhookKey): { secret: string; sealedSecret: Buffer } {
  const bytes = randomBytes(SECRET_BYTES);
  return {
    secret: `whsec_${bytes.toString('base64')}`,
    sealedSecret: seal(keyring.data, bytes, placeOf('secret', key)),
  };
}

export function hasOldSecret({ oldSecretUntil }: Webhook, now: Date): boolean {
  return oldSecretUntil !== null && oldSecretUntil > now;
}

/** The secret, and for a while after a rotation the one before it. */
export function signingKeysOf(keyring: Keyring, webhook: Webhook, now: Date): Buffer[] {
  const { sealedSecret, sealedOldSecret } = webhook;
  const sealed =
    sealedOldSecret && hasOldSecret(webhook, now) ? [sealedSecret, sealedOldSecret] : [sealedSecret];
  return sealed.map((bytes) => unseal(keyring.data, bytes, placeOf('secret', webhook)));
}

/** Many receivers have a credential in their URL. */
export function sealUrl(keyring: Keyring, key: WebhookKey, url: URL): Buffer {
  return seal(keyring.data, Buffer.from(url.href), placeOf('url', key));
}

export function urlOf(keyring: Keyring, webhook: Webhook): string {
  return unseal(keyring.data, webhook.sealedUrl, placeOf('url', webhook)).toString();
}

export const withoutLogin = (url: string): URL => Object.assign(new URL(url), { username: '', password: '' });

/** All that is ever shown again. Empty if it is damaged, which must not keep it from being listed, mended or ended. */
export function shownUrlOf(keyring: Keyring, webhook: Webhook): string {
  try {
    return withoutLogin(urlOf(keyring, webhook)).href;
  } catch {
    return '';
  }
}

/** Without the path and the query of its URL. */
function nameOf(keyring: Keyring, webhook: Webhook): string {
  return `${URL.parse(shownUrlOf(keyring, webhook))?.host ?? 'a damaged URL'} (${webhook.id})`;
}

/** The facts of an event about an endpoint: its name, followed by `more`. */
export function aboutWebhook(keyring: Keyring, webhook: Webhook, more = ''): EventFacts {
  return { detail: nameOf(keyring, webhook) + more };
}

export function logPause(
  keyring: Keyring,
  log: LogEvent,
  webhook: Webhook,
  reason: WebhookPauseReason,
): void {
  log('WEBHOOK_PAUSED', aboutWebhook(keyring, webhook, `: ${reason}`));
}
