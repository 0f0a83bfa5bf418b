import { invalidOptions, TickgateError } from './error.ts';
import type { AccessEventRecord, AccessEventType } from './generated/types.ts';
import { ANY, checkOptions, type OptionRules, rule } from './mistakes.ts';

type Dotted<Type extends string> = Lowercase<
  Type extends `${infer Head}_${infer Tail}` ? `${Head}.${Tail}` : Type
>;

/** The body of a delivery. `timestamp` is when the event happened. Later releases may add types. */
export type WebhookDelivery = {
  [Type in AccessEventType]: {
    type: Dotted<Type>;
    timestamp: string;
    data: AccessEventRecord & { type: Type };
  };
}[AccessEventType];

/** A request as it arrived. The body must not have been parsed: the signature is of its bytes. */
export interface RawDelivery {
  headers: { get(name: string): string | null } | Record<string, string | string[] | undefined>;
  body: string | Uint8Array | ArrayBuffer;
}

/** What is needed of the Fetch API's `Request`. */
export interface FetchDelivery {
  headers: { get(name: string): string | null };
  arrayBuffer(): Promise<ArrayBuffer>;
}

export interface VerifyWebhookOptions {
  /** The webhook's secret, `whsec_…`. */
  secret: string | undefined;
  /** How far the time of sending may be from `now`. Defaults to 300. */
  toleranceSeconds?: number;
  now?: Date;
}

const OPTIONS: OptionRules<VerifyWebhookOptions> = {
  secret: ANY,
  toleranceSeconds: rule('a number from 0', (value) => typeof value === 'number' && value >= 0),
  now: { name: 'a valid Date', allows: (value) => Number.isFinite(Object(value).getTime?.()) },
};

const refuse = (message: string): TickgateError => new TickgateError('UNAUTHENTICATED', message);

function fromBase64(text: string): Uint8Array<ArrayBuffer> | undefined {
  try {
    return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  } catch {
    return undefined;
  }
}

function keyBytesOf(secret: unknown): Uint8Array<ArrayBuffer> {
  if (typeof secret !== 'string' || secret.trim() === '')
    throw invalidOptions('The webhook secret is not set.');
  const bytes = fromBase64(/^whsec_(.+)$/.exec(secret.trim())?.[1] ?? '');
  if (!bytes || bytes.length < 24) throw invalidOptions('The webhook secret must be the whole whsec_… text.');
  return bytes;
}

function headerOf({ headers }: RawDelivery | FetchDelivery, name: string): string {
  const value: unknown =
    typeof headers.get === 'function'
      ? headers.get(name)
      : Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1];
  const text = Array.isArray(value) ? value.join(' ') : value;
  if (typeof text !== 'string' || text === '') throw refuse(`The ${name} header is missing.`);
  return text;
}

async function bytesOf(request: RawDelivery | FetchDelivery): Promise<Uint8Array> {
  const body = 'arrayBuffer' in request ? await request.arrayBuffer() : request.body;
  if (typeof body === 'string') return new TextEncoder().encode(body);
  if (ArrayBuffer.isView(body)) return body;
  if (Object.prototype.toString.call(body) === '[object ArrayBuffer]') return new Uint8Array(body);
  throw invalidOptions(
    'The body must be the text or bytes that arrived, not parsed JSON. In Express, use express.raw().',
  );
}

/**
 * Checks a delivery's signature and age, and resolves to its body. A request that Tickgate did not sign
 * lately is refused with a `TickgateError` whose code is `UNAUTHENTICATED`.
 *
 * @example
 * const { type, data } = await verifyWebhook(request, { secret: process.env.TICKGATE_WEBHOOK_SECRET });
 * if (type === 'client.locked') await mailUser(data.clientId);
 */
export async function verifyWebhook(
  request: RawDelivery | FetchDelivery,
  options: VerifyWebhookOptions,
  ...more: []
): Promise<WebhookDelivery> {
  checkOptions("verifyWebhook's second argument", options, OPTIONS, more);
  const { secret, toleranceSeconds = 300, now = new Date() } = options ?? {};
  const hmac = { name: 'HMAC', hash: 'SHA-256' };
  const key = await crypto.subtle.importKey('raw', keyBytesOf(secret), hmac, false, ['verify']);
  const id = headerOf(request, 'webhook-id');
  const sentAt = headerOf(request, 'webhook-timestamp');
  // Each costs a pass over the body, and Tickgate sends at most two.
  const signatures = headerOf(request, 'webhook-signature').split(' ', 10);
  const isRecent =
    /^\d+$/.test(sentAt) && Math.abs(now.getTime() / 1000 - Number(sentAt)) <= toleranceSeconds;
  if (!isRecent) throw refuse("The delivery is too old or too new. Check this machine's clock.");

  const body = await bytesOf(request);
  const prefix = new TextEncoder().encode(`${id}.${sentAt}.`);
  const signed = new Uint8Array(prefix.length + body.length);
  signed.set(prefix);
  signed.set(body, prefix.length);
  for (const text of signatures) {
    const signature = text.startsWith('v1,') && fromBase64(text.slice(3));
    if (signature && (await crypto.subtle.verify('HMAC', key, signature, signed))) {
      return JSON.parse(new TextDecoder().decode(body));
    }
  }
  throw refuse(
    "No signature matches. Check that the secret is this webhook's, and that the body is unchanged.",
  );
}
