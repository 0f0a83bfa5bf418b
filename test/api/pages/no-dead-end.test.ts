import { expect, test } from 'vitest';
import { CATALOGUES } from '../../../src/http/pages/language.ts';
import { GATE_ACCOUNT } from '../../support/gate.ts';
import { PAGE_STATES, STRICT_POLICY } from '../../support/page-states.ts';
import { pageUser } from '../../support/page-user.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { gateAccount: GATE_ACCOUNT } });

const TO_THE_APPLICATION = [
  'finished',
  'expired',
  'expiredWithCodes',
  'cleanedAway',
  'cancelled',
  'taken',
  'suspended',
  'noMethod',
  'noPass',
  'passkeyElsewhere',
];

test('every ending is among the states', () => {
  expect(Object.keys(PAGE_STATES)).toEqual(expect.arrayContaining(Object.keys(CATALOGUES.en.endings)));
});

test.each(Object.entries(CATALOGUES))(
  'in %s, every state has a button or a link that leads on',
  async (tag, words) => {
    const at = await pageUser(server, { policy: STRICT_POLICY, headers: { 'accept-language': tag } });
    for (const [name, [titleIn, reach]] of Object.entries(PAGE_STATES)) {
      const { title, language, source, links } = await reach(at, server);
      expect([name, language, title]).toEqual([name, tag, titleIn(words)]);
      expect(source, name).toMatch(
        /<button type="(submit|button" id="passkey)" class="primary|<a class="button primary" href="[^"]/,
      );
      expect(source, name).not.toMatch(/undefined|\[object|[\s">]NaN[\s"<]/);
      if (TO_THE_APPLICATION.includes(name))
        expect(links, name).toEqual([expect.stringMatching('^https://app.example/')]);
    }
  },
);

test('a link works with a slash at its end', async () => {
  const user = await pageUser(server);
  const { title } = await user.open({ clientId: (await user.client()).clientId });
  expect(await user.reload('/')).toMatchObject({ status: 200, title });
});

test("the check draws a page for its own visitor, and none for a proxy's question", async () => {
  const typeFor = async (uri: string) =>
    (
      await fetch(`${server.url}/auth/check`, { headers: { accept: 'text/html', 'x-original-uri': uri } })
    ).headers.get('content-type');
  expect([await typeFor('/auth/check'), await typeFor('/inbox')]).toEqual([
    'text/html; charset=utf-8',
    'text/plain; charset=utf-8',
  ]);
});
