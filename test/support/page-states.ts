// How to reach every screen of the hosted pages and the gate. `at` is a `pageUser`.
import { tidyUp } from '../../src/services/operations/housekeeping.ts';
import { enrol } from './codes.ts';
import { ENROLL } from './page-user.ts';
import { deviceFor, withPasskey } from './passkeys.ts';

export const STRICT_POLICY = { throttleAfter: 2, lockAfter: 3 };

const AS_A_PAGE = { accept: 'text/html' };

async function atTheForm(at, wrongCodes = 0, server = null) {
  const client = await at.client();
  const { codes } = await at.sdk.generateRecoveryCodes({ clientId: client.clientId });
  let page = await at.open({ clientId: client.clientId });
  for (let count = 0; count < wrongCodes; count++) {
    if (count === 2) server.clock.advance(30);
    page = await at.verify(`00000${count}`);
  }
  return { ...client, codes, page };
}

export const PAYMENT = [
  { label: 'Amount', value: '€2,500.00' },
  { label: 'To', value: 'Example Supplies Ltd, DE02 1203 0000 0000 2020 51' },
];

async function withPass(at) {
  const { clientId } = await at.client();
  const { pass } = await at.sdk.createRecoveryPass({ clientId, reason: 'Lost phone' });
  return { pass, page: await at.open({ clientId }) };
}

async function enrolled(at) {
  await at.open(ENROLL);
  const { code } = await at.confirm();
  return { code, clientId: at.challenge.clientId };
}

async function asked(at, ask: string) {
  const { authenticator } = await at.manage();
  await at.press('addAuthenticator');
  await at.confirm();
  await at.press('continue');
  return at.reload(ask && `?ask=${ask}&item=${authenticator.id}`);
}

const BOTH = { methods: ['CODE', 'RECOVERY_CODE', 'PASSKEY'] };

async function atThePasskey(at, server, input = {}) {
  const user = await withPasskey(server, {
    apiKey: at.apiKey,
    clientId: (await at.client()).clientId,
    maySync: true,
    synced: true,
  });
  return { ...user, page: await at.open({ clientId: user.clientId, ...input }) };
}

async function managingPasskeys(at, server, ask = '') {
  const { device, passkey } = await atThePasskey(at, server, { kind: 'MANAGE', ...BOTH });
  await at.passkey(device);
  await at.passkey(deviceFor(server));
  return at.reload(ask && `?ask=${ask}&item=${passkey.id}`);
}

async function stranded(at, server, input = {}) {
  const { clientId } = await atThePasskey(at, server);
  const { db } = server.core();
  const client = db.selectFrom('clients').select('id').where('clientId', '=', clientId);
  await db
    .updateTable('passkeys')
    .set({ rpId: 'old.example.com' })
    .where('clientUuid', '=', client)
    .execute();
  return at.open({ clientId, ...input });
}

const PASSKEY_STATES = {
  enrollEither: [(words) => words.enroll.titles.first, (at) => at.open({ ...ENROLL, ...BOTH })],
  enrollPasskey: [(words) => words.enroll.titles.first, (at) => at.open({ ...ENROLL, methods: ['PASSKEY'] })],
  passkeyNotCreated: [
    (words) => words.enroll.titles.first,
    (at) => at.open({ ...ENROLL, ...BOTH }).then(() => at.fail('NotAllowedError')),
  ],
  usePasskey: [(words) => words.verify.title, async (at, server) => (await atThePasskey(at, server)).page],
  passkeyNotUsed: [
    (words) => words.verify.title,
    (at, server) => atThePasskey(at, server).then(() => at.fail('NotAllowedError')),
  ],
  insisting: [
    (words) => words.verify.title,
    (at, server) => atThePasskey(at, server, { insistOnPasskey: true }).then(() => at.verify('123456')),
  ],
  approveUnverified: [
    (words) => words.approve.title,
    async (at, server) => {
      const { device } = await atThePasskey(at, server, { kind: 'APPROVE', details: PAYMENT });
      return at.passkey(device, { verified: false });
    },
  ],
  strandedBesideCode: [(words) => words.verify.title, stranded],
  passkeyElsewhere: [
    (words) => words.endings.passkeyElsewhere.title,
    (at, server) => stranded(at, server, { methods: ['PASSKEY'] }),
  ],
  managePasskeys: [(words) => words.manage.title, managingPasskeys],
  renamePasskey: [
    ({ manage, passkey }) => manage.renameTitle(`${passkey.unnamed} 1`),
    (at, server) => managingPasskeys(at, server, 'renamePasskey'),
  ],
  removePasskey: [
    ({ manage, passkey }) => manage.removeTitle(`${passkey.unnamed} 1`),
    (at, server) => managingPasskeys(at, server, 'removePasskey'),
  ],
  replacePasskeys: [
    (words) => words.passkey.replaceTitle,
    (at, server) => managingPasskeys(at, server).then(() => at.press('replaceAuthenticators')),
  ],
};

/** Each ends on its state, with the title that the catalog gives it. */
export const PAGE_STATES = {
  verify: [(words) => words.verify.title, async (at) => (await atTheForm(at)).page],
  wrongCode: [(words) => words.verify.title, async (at) => (await atTheForm(at, 1)).page],
  wrongRecoveryCodeInWait: [
    (words) => words.verify.title,
    (at) => atTheForm(at, 2).then(() => at.verify('A'.repeat(24))),
  ],
  locked: [(words) => words.verify.title, async (at, server) => (await atTheForm(at, 3, server)).page],
  enroll: [(words) => words.enroll.titles.first, (at) => at.open(ENROLL)],
  scanAgain: [
    (words) => words.enroll.titles.first,
    (at) => at.open(ENROLL).then(() => at.open({ ...ENROLL, clientId: at.challenge.clientId })),
  ],
  setupLocked: [
    (words) => words.enroll.titles.first,
    async (at, server) => {
      await at.open(ENROLL);
      for (const code of ['000001', '000002']) await at.press('confirm', { code });
      server.clock.advance(30);
      return at.press('confirm', { code: '000003' });
    },
  ],
  recoveryCodes: [(words) => words.recovery.title, (at) => enrolled(at).then(() => at.reload())],
  newSet: [
    (words) => words.recovery.title,
    async (at) => {
      const { code, clientId } = await enrolled(at);
      await at.open({ clientId });
      return at.verify(code(1));
    },
  ],
  unsavedCodes: [
    (words) => words.recovery.unsavedTitle,
    async (at) => {
      const { code, clientId } = await enrolled(at);
      await at.browser.cookies.clear();
      await at.open({ clientId });
      return at.verify(code(1));
    },
  ],
  fewRecoveryCodes: [
    (words) => words.recovery.fewTitle,
    async (at) => {
      const { codes, submit } = await atTheForm(at);
      for (const code of codes.slice(1, 7)) await submit(code);
      return at.verify(codes[0]);
    },
  ],
  lastRecoveryCode: [
    (words) => words.recovery.title,
    async (at) => {
      const { codes, submit } = await atTheForm(at);
      for (const code of codes.slice(1)) await submit(code);
      return at.verify(codes[0]);
    },
  ],
  onlyRecoveryCodes: [
    (words) => words.verify.title,
    async (at) => at.open({ clientId: (await atTheForm(at)).clientId, methods: ['RECOVERY_CODE'] }),
  ],
  pass: [(words) => words.verify.title, async (at) => (await withPass(at)).page],
  wrongPass: [
    (words) => words.verify.title,
    (at) => withPass(at).then(() => at.verify('AAAA-AAAA-AAAA-AAAA')),
  ],
  rescue: [(words) => words.enroll.titles.rescue, async (at) => at.verify((await withPass(at)).pass)],
  approve: [
    (words) => words.approve.title,
    async (at) => at.open({ clientId: (await at.client()).clientId, kind: 'APPROVE', details: PAYMENT }),
  ],
  recoveryCodeOnApproval: [
    (words) => words.approve.title,
    async (at) => {
      const { clientId, codes } = await atTheForm(at);
      await at.open({ clientId, kind: 'APPROVE', details: PAYMENT });
      return at.verify(codes[0]);
    },
  ],
  suspended: [
    (words) => words.endings.suspended.title,
    async (at) => {
      await at.sdk.suspendClient({ clientId: (await atTheForm(at)).clientId, reason: 'Under attack' });
      return at.reload();
    },
  ],
  noPass: [
    (words) => words.endings.noPass.title,
    async (at) => {
      await withPass(at);
      await at.sdk.revokeRecoveryPass({ clientId: at.challenge.clientId });
      return at.reload();
    },
  ],
  noMethod: [
    (words) => words.endings.noMethod.title,
    async (at) => at.open({ clientId: (await at.client()).clientId, methods: ['RECOVERY_CODE'] }),
  ],
  manage: [(words) => words.manage.title, (at) => asked(at, '')],
  add: [(words) => words.enroll.titles.add, (at) => at.manage().then(() => at.press('addAuthenticator'))],
  replace: [
    (words) => words.enroll.titles.replace,
    (at) => at.manage().then(() => at.press('replaceAuthenticators')),
  ],
  rename: [
    ({ manage }) => manage.renameTitle(`${manage.unnamed} 1`),
    (at) => asked(at, 'renameAuthenticator'),
  ],
  remove: [
    ({ manage }) => manage.removeTitle(`${manage.unnamed} 1`),
    (at) => asked(at, 'removeAuthenticator'),
  ],
  newCodes: [(words) => words.manage.newCodesTitle, (at) => asked(at, 'newRecoveryCodes')],
  turnOff: [(words) => words.manage.turnOffTitle, (at) => asked(at, 'turnOff')],
  ...PASSKEY_STATES,
  finished: [
    (words) => words.endings.finished.title,
    async (at) => {
      const { proof } = await at.open({ whenNotEnrolled: 'SKIP' });
      await at.challenge.redeem(proof);
      return at.reload();
    },
  ],
  expired: [
    (words) => words.endings.expired.title,
    async (at, server) => {
      await atTheForm(at);
      server.clock.advance(600);
      return at.reload();
    },
  ],
  expiredWithCodes: [
    (words) => words.endings.expiredWithCodes.title,
    async (at, server) => {
      await enrolled(at);
      server.clock.advance(600);
      return at.reload();
    },
  ],
  cleanedAway: [
    (words) => words.endings.expired.title,
    async (at, server) => {
      await atTheForm(at);
      server.clock.advance(71 * 60);
      await tidyUp(server.core());
      return at.reload();
    },
  ],
  mangled: [(words) => words.endings.expired.title, (at) => at.open(ENROLL).then(() => at.reload('x'))],
  cancelled: [
    (words) => words.endings.cancelled.title,
    async (at) => {
      const { page } = await atTheForm(at);
      await page.post({ step: 'cancel' });
      return at.verify('123456');
    },
  ],
  taken: [
    (words) => words.endings.taken.title,
    async (at) => {
      await at.open(ENROLL);
      await at.browser.cookies.clear();
      return at.reload();
    },
  ],
  noCookies: [
    (words) => words.endings.noCookies.title,
    async (at) => {
      await atTheForm(at);
      await at.browser.cookies.clear();
      return at.verify('123456');
    },
  ],
  staleForm: [
    (words) => words.endings.staleForm.title,
    (at) => atTheForm(at).then(() => at.verify('123456', { csrf: '' })),
  ],
  broken: [
    (words) => words.endings.broken.title,
    async (at, server) => {
      const { clientId } = await atTheForm(at);
      const challenges = server.core().db.updateTable('challenges').where('clientId', '=', clientId);
      await challenges.set({ sealedRequest: Buffer.of(0) }).execute();
      return at.reload();
    },
  ],
  ...Object.fromEntries(
    ['', 'refused', 'refusedRecoveryCode', 'broken', 'staleForm', 'noCookies', 'notAccepted', 'wait'].map(
      (problem) => [
        `gate ${problem}`.trim(),
        [
          (words) => words.gate.signIn,
          (at) => at.browser.open(`/auth/login${problem && `?problem=${problem}`}`),
        ],
      ],
    ),
  ),
  'gate waiting': [
    (words) => words.gate.signIn,
    (at, server) =>
      at.browser.open(`/auth/login?problem=refused&until=${server.clock.now().getTime() + 30_000}`),
  ],
  'gate signedOut': [
    (words) => words.gate.signedOut,
    (at) => at.browser.send('/auth/check', { headers: AS_A_PAGE }),
  ],
  'gate signedIn': [
    (words) => words.gate.signedIn,
    async (at, server) => {
      const { clientId, code } = await enrol(server);
      const { csrf } = (await at.browser.open('/auth/login')).form;
      const body = new URLSearchParams({ csrf, user: clientId, token: code() });
      const { location } = await at.browser.send('/auth/login', { method: 'POST', body });
      return at.browser.open(location, AS_A_PAGE);
    },
  ],
  'gate signOut': [(words) => words.gate.signOut, (at) => at.browser.open('/auth/logout')],
};
