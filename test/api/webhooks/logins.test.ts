import { expect, test } from 'vitest';
import { dumpRows } from '../../support/dump.ts';
import { withStatus } from '../../support/receiver.ts';
import { useTestServer } from '../../support/server.ts';
import { addWebhook, ON_LOOPBACK } from '../../support/webhooks.ts';

const server = useTestServer({ settings: ON_LOOPBACK });

test.each([
  ['hook:s3cret-word', 'hook:s3cret-word'],
  ['z%C3%B6e:s3cret%23%40', 'zöe:s3cret#@'],
  ['hook:s3cret100%', 'hook:s3cret100%'],
  ['s3cret', 's3cret:'],
])('%s in a URL is sent as Basic authentication, and never shown again', async (typed, sent) => {
  const { sdk, id, receiver, lock, arrived, status } = await addWebhook(server);
  const loginOf = ({ headers }) => Buffer.from(headers.authorization?.slice(6) ?? '', 'base64').toString();
  const answer = await sdk.updateWebhook({ id, url: receiver.url.replace('//', `//${typed}@`) });
  await lock('alice');
  await arrived(1);
  // What was read and is sent back keeps the password, and another address does not get it.
  for (const url of [(await status()).url, `${receiver.url}/moved`]) {
    await sdk.updateWebhook({ id, url });
    await sdk.testWebhook({ id });
  }
  expect([answer.url, receiver.arrivals.map(loginOf)]).toEqual([receiver.url, [sent, sent, '']]);
  const shown = [JSON.stringify(await sdk.accessLog()), ...server.logLines, ...(await dumpRows(server))];
  expect(shown.join()).not.toContain('s3cret');
});

test('the last test is kept until the webhook points elsewhere', async () => {
  const { sdk, id, receiver, status } = await addWebhook(server, { answer: withStatus(500) });
  await sdk.testWebhook({ id });
  expect((await status()).lastTest.failure).toMatch(/status 500/);
  receiver.answer = withStatus(204);
  await sdk.testWebhook({ id });
  expect((await status()).lastTest.failure).toBeNull();
  expect((await sdk.updateWebhook({ id, url: `${receiver.url}/moved` })).lastTest).toBeNull();
});

test('a webhook whose stored URL is damaged can be listed, mended and deleted', async () => {
  const { sdk, id, receiver, status } = await addWebhook(server);
  const damage = () =>
    server
      .core()
      .db.updateTable('webhooks')
      .set({ sealedUrl: Buffer.of(0) })
      .where('id', '=', id)
      .execute();
  await damage();
  expect((await status()).url).toBe('');
  expect((await sdk.updateWebhook({ id, url: receiver.url })).url).toBe(receiver.url);
  await damage();
  await sdk.deleteWebhook({ id });
  expect(await status()).toBeUndefined();
});
