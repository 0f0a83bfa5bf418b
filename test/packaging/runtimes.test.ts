import { randomBytes } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { expect, test } from 'vitest';
import { firewall } from '../sdk/firewall.ts';
import { emptyFolder, run } from '../support/processes.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();

const STAY_HERE = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };

test.each([
  ['bun', ['--no-install']],
  ['deno', ['run', '--no-config', '--no-remote', '--no-npm', '--allow-env=GIVEN', '--allow-net=127.0.0.1']],
])(
  'in %s the SDK merges calls, streams events, verifies a webhook, signs in and lets the process end',
  async (runtime, flags) => {
    const now = server.clock.now();
    const secret = `whsec_${randomBytes(32).toString('base64')}`;
    const webhook = { type: 'client.locked', data: { clientId: '山田' } };
    const body = JSON.stringify(webhook);
    const headers = {
      'webhook-id': 'id',
      'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
      'webhook-signature': new Webhook(secret).sign('id', now, body),
    };
    const { apiKey } = await server.createTenant();
    const { url, sizes } = await firewall(server.url);
    const given = { url, apiKey, at: now.getTime(), delivery: { headers, body }, secret };
    const env = { ...STAY_HERE, DENO_DIR: await emptyFolder(), GIVEN: JSON.stringify(given) };

    const printed = await run('.', runtime, [...flags, 'test/packaging/runtime-usage.js'], env);
    expect(JSON.parse(printed)).toEqual({
      results: ['VALID', 'VALID', 'VALID', 'VALID', 'REPLAYED', 'BAD_USER_INPUT', 'ABORTED'],
      events: [...Array(4).fill('CODE_ACCEPTED'), 'CODE_REJECTED'],
      webhook,
      login: 'PASSED',
    });
    expect(sizes.sort()).toEqual([1, 5]);
  },
);
