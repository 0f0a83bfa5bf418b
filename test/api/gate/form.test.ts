import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { enrol } from '../../support/codes.ts';
import { GATE_ACCOUNT, visitor } from '../../support/gate.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { gateAccount: GATE_ACCOUNT } });

test('judges the first code of a form that was left open overnight', async () => {
  const [user, browser] = [await enrol(server), visitor(server.url)];
  const form = await browser.openForm('/auth/login?return_to=/inbox');
  server.clock.advance(12 * 3600);
  const answer = await browser.post({ ...form, user: user.clientId, token: user.code() });
  expect(answer).toMatchObject({ status: 302, location: '/inbox' });
});

test("answers a browser's refused post with a redirect to a page that says what is true now", async () => {
  const [user, browser] = [
    await enrol(server, { clientId: `zoë;${randomUUID()}` }),
    visitor(server.url, { accept: 'text/html' }),
  ];
  async function refused(token: string) {
    server.clock.advance(1);
    const { status, location } = await browser.signIn(user.clientId, token, { return_to: '/inbox' });
    expect([status, location]).toEqual([
      303,
      expect.stringMatching(/^\/auth\/login\?return_to=%2Finbox&problem=[\w&=]+$/),
    ]);
    return { location, ...(await browser.send(location)), reload: () => browser.send(location) };
  }
  const first = await refused(user.wrongCode());
  expect(first).toMatchObject({ status: 401, text: expect.stringContaining(`value="${user.clientId}"`) });
  expect(first.text).toContain('try the next code');
  for (const letter of 'ABC')
    expect((await refused(letter.repeat(24))).text).toContain('try another recovery code');
  expect((await refused('00000000')).text).toMatch(
    /<span>Too many attempts. Try again in 30 seconds. A recovery code still works/,
  );
  const waiting = await refused('E'.repeat(24));
  expect([waiting.status, waiting.text]).toEqual([
    429,
    expect.stringMatching(/recovery code did not work.*in 29 seconds/),
  ]);
  expect((await refused(user.code())).text).toMatch(/<span>Too many attempts/);
  server.clock.advance(30);
  expect((await waiting.reload()).text).toMatch(/<span>You can try again now/);
  await browser.signIn(user.clientId, user.code());
  expect((await first.reload()).text).toMatch(/You are signed in.*href="\/inbox"/s);
});
