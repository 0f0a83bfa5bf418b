import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { withProof } from '../../../src/services/challenges/return-url.ts';
import {
  browserOn,
  challengeFor,
  eventsOf,
  passedChallenge,
  RETURN_URL,
  sdkOf,
  typing,
} from '../../support/challenges.ts';
import { enrol, RFC_SECRET } from '../../support/codes.ts';
import { usersFile } from '../../support/gate.ts';
import { newOwner } from '../../support/owners.ts';
import { restCaller } from '../../support/rest.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

const SKIP = { whenNotEnrolled: 'SKIP' };
const refused = (outcome) => ({ valid: false, outcome, method: null, enrolled: null });

describe('making a challenge', () => {
  test('gives a link that holds neither the id nor the client, for ten minutes', async () => {
    const { id, url, expiresAt, clientId } = await challengeFor(server, SKIP);
    expect(url).toMatch(new RegExp(`^${server.url}/challenge/[\\w-]{43,200}$`));
    expect(id + clientId).not.toContain(url.slice(-43));
    const token = url.split('/').at(-1);
    for (const told of [id, clientId, 'app.example'])
      expect(token + Buffer.from(token, 'base64url')).not.toContain(told);
    expect(new Date(expiresAt) - server.clock.now()).toBe(600_000);
  });

  test('refuses an id that no client has, unless told otherwise', async () => {
    await expect(challengeFor(server)).rejects.toMatchObject({ code: 'NOT_FOUND' });
    const challenge = await challengeFor(server, SKIP);
    const { proof } = await browserOn(server).visit(challenge);
    expect(await challenge.redeem(proof)).toEqual({
      valid: true,
      outcome: 'PASSED',
      method: 'NONE',
      enrolled: false,
    });
  });

  test('needs CLIENTS as well wherever a page could hand out a secret', async () => {
    const { clientId } = await enrol(server);
    const { key } = await server.createKey(['VALIDATE']);
    await challengeFor(server, { clientId, ...SKIP }, key);
    for (const wish of [{ whenNotEnrolled: 'ENROLL' }, { kind: 'MANAGE' }]) {
      await expect(challengeFor(server, { clientId, ...wish }, key)).rejects.toThrow(
        'CLIENTS or CHALLENGES scope',
      );
    }
  });

  test.each([
    ...['', '/back', '//app.example', 'app.example', 'https:app.example', 'https:///app.example'],
    ...['javascript:alert(1)', 'ftp://app.example', 'http://app.example', 'http://localhost.app.example'],
    ...['http://127.0.0.1.app.example', 'https://user@app.example', 'https://app.example\\@other.example'],
    ...['https://app.example/a\nb', 'https://a;script-src.example', 'https://*.example'],
    ...[
      'https://app.example/?proof=1',
      'https://app.example/?%70roof',
      ...['JavaScript://%0aalert(1)', 'vbscript://x', 'data:/text/html,x', 'blob://x', 'file:///etc/passwd'],
      ...[
        'intent://x#Intent;end',
        'view-source://x',
        'ms-msdt:/id',
        'localhost:3000/back',
        'app.example:443/',
      ],
      ...['com.example.app://done?proof=1', 'com.example.app://user@done', 'java\tscript://x'],
      `https://app.example/${'a'.repeat(2048)}`,
    ],
  ])('refuses the returnUrl %j', async (returnUrl) => {
    await expect(challengeFor(server, { ...SKIP, returnUrl })).rejects.toMatchObject({
      code: 'BAD_USER_INPUT',
      field: 'returnUrl',
    });
  });

  test.each([
    [' https://App.Example/back\n', 'https://app.example/back?proof=P'],
    ['https://app.example/?a=1%202&b=+&b&c=/x#top', 'https://app.example/?a=1%202&b=+&b&c=/x&proof=P#top'],
    ['https://bücher.example/ü', 'https://xn--bcher-kva.example/%C3%BC?proof=P'],
    ['http://localhost:3000/back?', 'http://localhost:3000/back?proof=P'],
    ['com.example.app://done', 'com.example.app://done?proof=P'],
    ['com.example.app:/oauth?a=1', 'com.example.app:/oauth?a=1&proof=P'],
    ['MyApp://login/done', 'myapp://login/done?proof=P'],
    ['http://[::1]:3000', 'http://[::1]:3000/?proof=P'],
  ])('returns from %j to %s', async (returnUrl, expected) => {
    const { url, proof } = await browserOn(server).visit(await challengeFor(server, { ...SKIP, returnUrl }));
    expect(url.replace(proof, 'P')).toBe(expected);
  });

  test("any query of the application's own comes back whole", () => {
    const property = fc.property(fc.webUrl({ withQueryParameters: true, withFragments: true }), (text) => {
      const [before, after] = [new URL(text), new URL(withProof(text, 'P'))];
      expect([...after.searchParams]).toEqual([...before.searchParams, ['proof', 'P']]);
      expect([after.origin, after.pathname, after.hash]).toEqual([
        before.origin,
        before.pathname,
        before.hash,
      ]);
    });
    fc.assert(property, { seed: 1 });
  });

  test('reads a locale as frameworks write it, and names what is wrong otherwise', async () => {
    const challenge = await challengeFor(server, { ...SKIP, locale: ' pt_br ' });
    expect((await browserOn(server).visit(challenge)).locale).toBe('pt-BR');
    for (const [field, value] of Object.entries({ locale: 'de, en;q=0.5', purpose: ' ', clientId: '' })) {
      await expect(challengeFor(server, { ...SKIP, [field]: value })).rejects.toMatchObject({ field });
    }
  });

  test("cannot name the second factor of an owner's own login", async () => {
    const owner = await newOwner(server);
    await owner.enableSecondFactor();
    const { db } = server.core();
    const [{ clientId }] = await db
      .selectFrom('clients')
      .select('clientId')
      .where('accountId', '=', owner.id)
      .execute();
    for (const kind of ['VERIFY', 'MANAGE']) {
      await expect(challengeFor(server, { clientId, kind }, owner.apiKey)).rejects.toMatchObject({
        field: 'clientId',
      });
    }
  });

  test("never lets a page change a client with reusable codes, or a user of the gate's file", async () => {
    const expiresAt = new Date(server.clock.now().getTime() + 3_600_000).toISOString();
    const { clientId } = await enrol(server, { reusableCodes: true, expiresAt });
    await expect(challengeFor(server, { clientId, kind: 'MANAGE' })).rejects.toThrow('reusable codes');
    const asked = await browserOn(server).visit(await challengeFor(server, { clientId }));
    expect(asked).toMatchObject({ state: 'verify', rememberDays: null });

    const earlier = await challengeFor(server, { clientId: 'configured', kind: 'MANAGE' });
    await server.restart({ config: await usersFile({ configured: RFC_SECRET }), gateAccount: server.email });
    expect((await browserOn(server).visit(earlier)).state).toBe('expired');
    await expect(challengeFor(server, { clientId: 'configured', kind: 'MANAGE' })).rejects.toThrow(
      'configuration file',
    );
  });
});

describe('redeeming', () => {
  test('works once, and every step is in the log with its own address', async () => {
    const { user, challenge, browser, proof } = await passedChallenge(server);
    expect(await challenge.redeem(proof)).toEqual({
      valid: true,
      outcome: 'PASSED',
      method: 'CODE',
      enrolled: true,
    });
    expect(await challenge.redeem(proof)).toEqual(refused('ALREADY_REDEEMED'));
    expect(await browser.visit(challenge)).toMatchObject({ state: 'finished', proof: undefined });

    const [{ apiKeyId, ipAddress }, ...events] = await eventsOf(server, user.clientId);
    const onPage = { apiKeyId, ipAddress: browser.ipAddress, userAgent: browser.userAgent };
    expect(events).toMatchObject([
      { type: 'CHALLENGE_CREATED', detail: 'VERIFY for login', ipAddress },
      { type: 'CODE_ACCEPTED', ...onPage },
      { type: 'CHALLENGE_PASSED', detail: 'CODE for login', ...onPage },
      { type: 'CHALLENGE_REDEEMED', detail: 'CODE for login', ipAddress },
      { type: 'CHALLENGE_REFUSED', detail: 'ALREADY_REDEEMED for login' },
    ]);
  });

  test('with anything wrong is a mismatch, and uses nothing up', async () => {
    const { challenge, proof } = await passedChallenge(server, { purpose: 'payment' });
    const other = await passedChallenge(server, { purpose: 'payment' });
    const wrongs = [
      ...['', other.proof, proof.slice(1), challenge.url.slice(-43)].map((value) => ({ proof: value })),
      ...[other.challenge.id, 'made up', '', challenge.url.slice(-43)].map((id) => ({ id })),
      ...['login', 'Payment', null].map((purpose) => ({ purpose })),
      { clientId: other.user.clientId },
    ];
    for (const wrong of wrongs) expect(await challenge.redeem(proof, wrong)).toEqual(refused('MISMATCH'));
    expect(await challenge.outcome(proof, {}, server, (await server.createTenant()).apiKey)).toBe('MISMATCH');
    expect(await challenge.outcome(proof)).toBe('PASSED');
  });

  test('tells a challenge that nobody has passed from one that was cancelled', async () => {
    const user = await enrol(server);
    const challenge = await challengeFor(server, { clientId: user.clientId });
    expect(await challenge.redeem('a guess')).toEqual(refused('NOT_PASSED'));
    const browser = browserOn(server);
    for (const action of [{ type: 'cancel' }, { type: 'cancel' }]) {
      expect((await browser.visit(challenge, action)).url).toBe(`${RETURN_URL}?proof=`);
    }
    expect(await browser.visit(challenge, typing(user.code()))).toMatchObject({
      state: 'cancelled',
      backUrl: `${RETURN_URL}?proof=`,
    });
    expect(await challenge.redeem()).toEqual(refused('CANCELLED'));
  });

  test('is repeated for the same requestId, for a minute, while the secret stays', async () => {
    const retry = { requestId: 'one' };
    const ends = [
      () => server.clock.advance(60),
      (clientId) => sdkOf(server).rotateSecret({ clientId, qr: false }),
    ];
    for (const end of ends) {
      const { challenge, proof, user } = await passedChallenge(server);
      const first = await challenge.redeem(proof, retry);
      expect([first.valid, await challenge.redeem(proof, retry)]).toEqual([true, first]);
      expect((await eventsOf(server, user.clientId)).at(-1).type).toBe('ANSWER_REPEATED');
      expect(await challenge.outcome('wrong', retry)).toBe('MISMATCH');
      expect(await challenge.outcome(proof, { requestId: 'two' })).toBe('ALREADY_REDEEMED');
      await end(user.clientId);
      expect(await challenge.outcome(proof, retry)).toBe('ALREADY_REDEEMED');
    }
  });

  test('survives a lost answer in the SDK', async () => {
    const { challenge, proof, user } = await passedChallenge(server);
    let calls = 0;
    async function losingTheFirst(...request) {
      const response = await fetch(...request);
      if (++calls === 1) throw new TypeError('fetch failed');
      return response;
    }
    const sdk = sdkOf(server, { fetch: losingTheFirst });
    expect((await sdk.redeemChallenge({ id: challenge.id, proof, clientId: user.clientId })).valid).toBe(
      true,
    );
    expect(calls).toBe(2);
  });

  test('works over REST', async () => {
    const call = restCaller(server, server.apiKey);
    const { clientId, code } = await enrol(server);
    const { body: challenge } = await call('POST /api/challenges', { clientId, returnUrl: RETURN_URL });
    const { proof } = await browserOn(server).visit(challenge, typing(code()));
    const { body } = await call('POST /api/challenges/redeem', { id: challenge.id, proof, clientId });
    const unchanged = { factorsChanged: false, factorsChangedAt: server.clock.now().toISOString() };
    expect(body).toEqual({
      valid: true,
      outcome: 'PASSED',
      method: 'CODE',
      userVerified: null,
      enrolled: true,
      ...unchanged,
    });
  });
});
