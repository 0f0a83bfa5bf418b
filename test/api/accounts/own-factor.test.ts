import { expect, test } from 'vitest';
import { codeOf } from '../../support/codes.ts';
import { addMember, logIn, newTeam } from '../../support/members.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

async function memberWithFactor(role?: string) {
  const owner = await newTeam(server);
  const member = role ? await addMember(server, owner, role) : owner;
  const factor = await member.enableSecondFactor();
  const messageFor = (code: string) =>
    logIn(server, member, code).then(
      () => 'in',
      ({ message }) => message,
    );
  return { owner, member, password: member.password, ...factor, messageFor };
}

test.each([undefined, 'VIEWER'])(
  'a new phone takes over at its first code, for the role %s',
  async (role) => {
    const { member, password, code, recoveryCodes, messageFor } = await memberWithFactor(role);
    const { otpauthUrl } = await member.sdk.replaceSecondFactor({ password, code: code(), qr: false });
    const newCode = (steps = 0) => codeOf(otpauthUrl, server.clock.now(), steps);
    expect(await messageFor(newCode())).toBe('The code is wrong.');
    const elsewhere = await logIn(server, member, code(1));
    await expect(elsewhere.sdk.confirmSecondFactor({ code: newCode() })).rejects.toMatchObject({
      code: 'ALREADY_EXISTS',
    });
    server.clock.advance(60);
    await expect(member.sdk.confirmSecondFactor({ code: code() })).rejects.toMatchObject({ field: 'code' });

    const { codes } = await member.sdk.confirmSecondFactor({ code: newCode() });
    await expect(elsewhere.sdk.viewer()).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
    await expect(member.sdk.confirmSecondFactor({ code: newCode(1) })).rejects.toMatchObject({
      code: 'ALREADY_EXISTS',
    });
    const answers = [];
    for (const tried of [code(1), recoveryCodes[0], newCode(), newCode(1), codes[0]])
      answers.push(await messageFor(tried));
    expect(answers).toEqual([
      'The code is wrong.',
      expect.stringMatching(/^The recovery code is wrong/),
      expect.stringMatching(/already used. Wait/),
      'in',
      'in',
    ]);
    expect(await messageFor(codes[0])).toMatch(/^The recovery code was already used/);
  },
);

test('a new phone cannot be confirmed after 15 minutes, or after the factor was made anew', async () => {
  const { member, password, code } = await memberWithFactor();
  const confirm = ({ otpauthUrl }) =>
    member.sdk.confirmSecondFactor({ code: codeOf(otpauthUrl, server.clock.now()) });
  const late = await member.sdk.replaceSecondFactor({ password, code: code(), qr: false });
  server.clock.advance(900);
  await expect(confirm(late)).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
  const overtaken = await member.sdk.replaceSecondFactor({ password, code: code(), qr: false });
  await member.sdk.disableSecondFactor({ password, code: code(1) });
  await member.enableSecondFactor();
  await expect(confirm(overtaken)).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
});

test('new recovery codes need both factors, unless the login has spent the last one', async () => {
  const { member, password, code, recoveryCodes } = await memberWithFactor('VIEWER');
  const left = async ({ sdk }) => (await sdk.viewer()).member.recoveryCodesLeft;
  for (const spent of recoveryCodes.slice(1)) await logIn(server, member, spent);
  expect(await left(member)).toBe(1);
  await expect(member.sdk.renewRecoveryCodes({ password })).rejects.toMatchObject({ field: 'code' });
  await expect(
    member.sdk.renewRecoveryCodes({ password: 'not the password', code: code() }),
  ).rejects.toMatchObject({
    field: 'password',
  });

  const last = await logIn(server, member, recoveryCodes[0]);
  server.clock.advance(60);
  const later = await logIn(server, member, code());
  await expect(later.sdk.renewRecoveryCodes({ password })).rejects.toMatchObject({ field: 'code' });
  expect(await left(last)).toBe(0);
  expect((await last.sdk.replaceSecondFactor({ password, qr: false })).secret).toMatch(/^\w{32}$/);
  expect((await last.sdk.renewRecoveryCodes({ password })).codes).toHaveLength(10);
  expect(await left(last)).toBe(10);
});

test("an owner sees and lifts a member's lock, and members' codes stay out of the overview", async () => {
  const { owner, member, code, messageFor } = await memberWithFactor('ADMIN');
  await owner.sdk.updatePolicy({ lockAfter: 3 });
  const isLocked = async () => (await owner.sdk.members()).find(({ id }) => id === member.id).locked;
  for (const wrong of ['000001', '000002']) await messageFor(wrong);
  expect(await messageFor('000003')).toMatch(
    /^The code is wrong. The second factor is locked.* ask an owner/,
  );
  expect(await messageFor('A'.repeat(24))).toMatch(/^The recovery code is wrong.* locked/);
  expect(await isLocked()).toBe(true);
  const stranger = await newTeam(server);
  await expect(stranger.sdk.unlockMember({ id: member.id })).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await owner.sdk.unlockMember({ id: member.id });
  expect([await isLocked(), await messageFor(code())]).toEqual([false, 'in']);

  await owner.byKey.validateCode({ clientId: 'nobody', code: '123456' });
  expect(await owner.sdk.overview({})).toMatchObject({
    accepted: 0,
    refused: 1,
    refusals: [{ outcome: 'UNKNOWN_CLIENT', count: 1 }],
  });
});
