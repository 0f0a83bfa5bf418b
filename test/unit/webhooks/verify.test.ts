import { randomBytes } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { expect, test } from 'vitest';
import { verifyWebhook } from '../../../sdk/src/index.ts';

const newSecret = () => `whsec_${randomBytes(32).toString('base64')}`;
const [secret, now] = [newSecret(), new Date('2030-01-01T00:00:00Z')];
const event = { type: 'client.locked', data: { clientId: '山田' } };
const body = JSON.stringify(event);
const signature = new Webhook(secret).sign('id', now, body);
const headers = {
  'webhook-id': 'id',
  'webhook-timestamp': `${now.getTime() / 1000}`,
  'webhook-signature': signature,
};
const later = (seconds) => new Date(now.getTime() + seconds * 1000);

test('what the reference library signs is read from every kind of request', async () => {
  const shouting = Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name.toUpperCase(), [value]]),
  );
  for (const request of [
    { headers, body },
    { headers: shouting, body: Buffer.from(body) },
    { headers: new Headers(headers), body: new TextEncoder().encode(body).buffer },
    { headers: { ...headers, 'webhook-signature': `v1a,AAAA v1,!! v1,AAAA ${signature}` }, body },
    new Request('http://localhost/', { method: 'POST', headers, body }),
  ]) {
    expect(await verifyWebhook(request, { secret: `${secret}\n`, now: later(300) })).toEqual(event);
  }
});

test.each([
  ['another body', { body: `${body} ` }, {}],
  ['another id', { headers: { ...headers, 'webhook-id': 'other' } }, {}],
  ['another time', { headers: { ...headers, 'webhook-timestamp': `${later(1).getTime() / 1000}` } }, {}],
  ['another version', { headers: { ...headers, 'webhook-signature': signature.replace('v1', 'v2') } }, {}],
  ['an empty signature', { headers: { ...headers, 'webhook-signature': 'v1,' } }, {}],
  ['no headers', { headers: {} }, {}],
  ['another secret', {}, { secret: newSecret() }],
  ['an old time', {}, { now: later(301) }],
  ['a time to come', {}, { now: later(-301) }],
])('a delivery with %s is refused', async (_what, request, options) => {
  const verifying = verifyWebhook({ headers, body, ...request }, { secret, now, ...options });
  await expect(verifying).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
});

test.each([
  [body, undefined, 'not set'],
  [body, 'whsec_', 'whole'],
  [body, secret.slice(0, 14), 'whole'],
  [event, secret, 'not parsed JSON'],
])("the receiver's own mistake is named (%#)", async (given, key, cause) => {
  await expect(verifyWebhook({ headers, body: given }, { secret: key, now })).rejects.toMatchObject({
    code: 'INVALID_OPTIONS',
    message: expect.stringContaining(cause),
  });
});
