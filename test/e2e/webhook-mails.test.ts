import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectFolder } from '../docs/inspect.ts';
import { blocksOf } from '../docs/markdown.ts';
import { ENROLL, pageUser } from '../support/page-user.ts';
import { deviceFor } from '../support/passkeys.ts';
import { freePort } from '../support/ports.ts';
import { launch } from '../support/processes.ts';
import { createClock, useTestServer } from '../support/server.ts';

const server = useTestServer({ settings: { webhookNetworks: 'loopback' }, clock: createClock(null) });
const methods = ['PASSKEY', 'CODE', 'RECOVERY_CODE'];

test("the guide's receiver sends one mail for each action", async () => {
  const at = await pageUser(server);
  const [cwd, port] = [await projectFolder(), await freePort()];
  const { text } = blocksOf('docs/guides/webhooks.md').find(({ marks }) => marks.file === 'receiver.js');
  await writeFile(join(cwd, 'receiver.js'), text.replace('3000', port));
  const url = `http://127.0.0.1:${port}/webhooks/tickgate`;
  const { secret } = await at.sdk.createWebhook({ url });
  const { output } = launch(process.execPath, ['receiver.js'], {
    cwd,
    env: { TICKGATE_WEBHOOK_SECRET: secret },
  });
  await expect.poll(() => fetch(url).then(() => true), { timeout: 30_000 }).toBe(true);

  const expected = [];
  async function mails(notice: string, action: () => Promise<unknown>) {
    expected.push(`Mail to alice: ${notice}`);
    return action();
  }
  const clientId = 'alice';
  await at.open({ ...ENROLL, clientId });
  const { code } = await mails('Two-factor was set up.', at.confirm);
  await at.press('continue');

  await at.open({ clientId, kind: 'MANAGE', methods });
  await at.verify(code(1));
  await mails('A new passkey was set up.', () => at.passkey(deviceFor(server)));
  await at.press('replaceAuthenticators');
  await mails('A new authenticator was set up.', at.confirm);
  await at.press('continue');
  await at.press('replaceAuthenticators');
  await mails('A new passkey was set up.', () => at.passkey(deviceFor(server)));
  await at.press('continue');
  const { recoveryCodes } = await mails('New recovery codes were made.', () => at.press('newRecoveryCodes'));
  await at.press('continue');
  for (const recoveryCode of recoveryCodes) {
    await at.open({ clientId });
    await mails('A recovery code was used.', () => at.verify(recoveryCode));
  }

  await mails('Your authenticators were replaced.', () => at.sdk.rotateSecret({ clientId, qr: false }));
  const { pass } = await mails('Support has reset your two-factor.', () =>
    at.sdk.createRecoveryPass({ clientId, reason: 'Lost phone' }),
  );
  await at.open({ clientId });
  await at.verify(pass);
  await mails('A new authenticator was set up.', at.confirm);
  await mails('Two-factor was turned off.', () => at.sdk.removeClient({ clientId }));

  await at.open({ ...ENROLL, clientId, methods });
  await mails('Two-factor was set up.', () => at.passkey(deviceFor(server)));
  await mails('Your account was suspended.', () => at.sdk.suspendClient({ clientId, reason: 'Fraud' }));
  await expect.poll(() => output.stdout, { timeout: 30_000 }).toContain('suspended');
  expect(output.stdout.trim().split('\n')).toEqual(expected);
});
