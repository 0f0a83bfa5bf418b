// What releases from 0.3.0 on can store, in an account of its own.
import { createTickgate } from '../../sdk/src/index.ts';
import { RFC_SECRET } from '../support/codes.ts';
import { pageBrowser } from '../support/pages.ts';
import { passkeyForms } from '../support/passkeys.ts';
import { softwareAuthenticator } from '../support/software-authenticator.ts';

const OWNER = { email: 'third@example.com', password: "the third owner's password" };

export const ORIGIN = 'https://app.example';
export const SUPPORT_URL = 'mailto:help@app.example';
export const REASON = 'Ticket 4711: Konto übernommen';
const DETAILS = [{ label: 'Amount', value: '€ 120.00' }];

/** Needs a server with open sign-up. Resolves to what only the server and the passkey could make. */
export async function fillThirdAccount(url: string) {
  const stranger = createTickgate({ url });
  await stranger.createAccount(OWNER);
  const owner = createTickgate({ url, token: (await stranger.login(OWNER)).token });
  const { key: apiKey } = await owner.createApiKey({
    name: 'Backend',
    scopes: ['VALIDATE', 'CLIENTS', 'LOG', 'ADMIN'],
  });
  const tickgate = createTickgate({ url, apiKey });
  const { key: loginKey } = await tickgate.createApiKey({ name: 'Login', scopes: ['CHALLENGES'] });
  await tickgate.updatePolicy({ passkeyDomain: new URL(ORIGIN).host, passkeyOrigins: [ORIGIN] });
  await tickgate.updateBranding({ supportUrl: SUPPORT_URL });

  const forms = passkeyForms({ url }, { apiKey, clientId: 'with-passkey' });
  const device = softwareAuthenticator({ origin: ORIGIN });
  await tickgate.confirmPasskeyRegistration({ ...(await forms.creation(device)), name: 'Security key' });
  const spentAnswer = await forms.assertion(device, { counter: 5 });
  await tickgate.validatePasskey(spentAnswer);
  const openAnswer = await forms.assertion(device, { counter: 6 });

  for (const clientId of ['suspended', 'rescued', 'payer'])
    await tickgate.registerClient({ clientId, secret: RFC_SECRET });
  await tickgate.suspendClient({ clientId: 'suspended', reason: REASON });
  const { pass } = await tickgate.createRecoveryPass({ clientId: 'rescued', reason: REASON });

  const approval = { clientId: 'payer', purpose: 'payment', details: DETAILS };
  const challenge = await createTickgate({ url, apiKey: loginKey }).createChallenge({
    ...approval,
    kind: 'APPROVE',
    returnUrl: `${ORIGIN}/back`,
  });
  const page = await pageBrowser({ url }).open(challenge.url);
  const { proof } = await page.submit({ step: 'verify', code: '081804' });

  return {
    apiKey,
    loginKey,
    device: device.save(),
    spentAnswer,
    openAnswer,
    pass,
    redemption: { ...approval, id: challenge.id, proof },
  };
}
