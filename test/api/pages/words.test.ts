import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { challengeFor } from '../../support/challenges.ts';
import { pageBrowser } from '../../support/pages.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

test.each([
  [undefined, 'ja', 'ja'],
  [undefined, 'de-CH, en;q=0.8', 'de'],
  [undefined, 'de-CH,en;q=0.9,de;q=0.8', 'de'],
  [undefined, 'FR-ca, en-US;q=0.9, en;q=0.8, fr;q=0.7', 'fr'],
  [undefined, 'pt-BR, es;q=0.5, fr;q=0.9', 'fr'],
  [undefined, 'fr;q=0, *', 'en'],
  [undefined, ';;,=__proto__', 'en'],
  ['es-419', 'de', 'es'],
  ['ja-Jpan-JP', 'de', 'ja'],
  ['pt', 'de', 'de'],
  ['pt', 'ko', 'en'],
])('the locale %s and Accept-Language %s give %s', async (locale, accepted, language) => {
  const { url } = await challengeFor(server, { whenNotEnrolled: 'ENROLL', locale });
  expect(await pageBrowser(server, { 'accept-language': accepted }).open(url)).toMatchObject({
    status: 200,
    language,
  });
});

test("a mangled link gets a page in the browser's language", async () => {
  for (const token of ['', 'x'.repeat(500), 'a/b', '%00', '%22%3E%3Cb%3E']) {
    const page = await pageBrowser(server, { 'accept-language': 'fr' }).open(`/challenge/${token}`);
    expect(page).toMatchObject({ status: 404, title: 'Ce lien a expiré' });
  }
});

test('a fault on the server gets a page that offers to try again', async () => {
  const { url, clientId } = await challengeFor(server, { whenNotEnrolled: 'SKIP' });
  const { db } = server.core();
  await sql`update challenges set sealed_request = substring(sealed_request from 2) where client_id = ${clientId}`.execute(
    db,
  );
  const page = await pageBrowser(server).open(url);
  expect(page).toMatchObject({ status: 500, title: 'Something went wrong', location: null });
  expect(page.source).toContain(`href="${new URL(url).pathname}">Try again`);
  expect(server.logLines.join('')).not.toContain(url.split('/').at(-1));
});
