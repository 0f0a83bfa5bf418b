import { expect, test } from 'vitest';
import { challengeFor, sdkOf } from '../../support/challenges.ts';
import { GATE_ACCOUNT } from '../../support/gate.ts';
import { pageBrowser } from '../../support/pages.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { gateAccount: GATE_ACCOUNT } });

const logoOf = (width: number) => `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} 1"/>`;
const brand = (width: number, color: string) =>
  sdkOf(server).updateBranding({ color, logo: `data:image/svg+xml;base64,${btoa(logoOf(width))}` });

async function filesOf(link: string) {
  const { source } = await pageBrowser(server).open(link);
  expect(source).not.toMatch(/<style|style="|<script>|src="data:/);
  return [...source.matchAll(/<(?:link|script|img) [^>]*(?:href|src)="(.*?)"/g)].map(([, path]) => path);
}

test.each([
  [
    'a challenge',
    async () => (await challengeFor(server, { whenNotEnrolled: 'ENROLL' })).url,
    '/challenge/assets/',
    'public',
    4,
  ],
  ["the gate's form", () => '/auth/login', '/auth/login?', 'private', 3],
  ["the gate's sign-out", () => '/auth/logout', '/auth/logout?', 'private', 3],
])(
  '%s has nothing inline, and its files are kept until they change',
  async (_name, link, start, scope, count) => {
    await brand(1, '#112233');
    const files = await filesOf(await link());
    expect(files).toEqual(Array(count).fill(expect.stringContaining(start)));
    expect(await filesOf(await link())).toEqual(files);
    for (const path of files) {
      const { status, headers } = await fetch(server.url + path);
      expect([status, headers.get('cache-control'), headers.get('set-cookie')]).toEqual([
        200,
        `${scope}, max-age=31536000, immutable, no-transform`,
        null,
      ]);
    }
    const logo = await fetch(server.url + files.at(-1));
    expect([await logo.text(), logo.headers.get('content-security-policy')]).toEqual([
      logoOf(1),
      expect.stringContaining('sandbox'),
    ]);

    await brand(2, '#332211');
    expect((await filesOf(await link())).filter((path) => !files.includes(path))).toHaveLength(2);
    expect((await fetch(server.url + files.at(-1))).status).toBe(404);
  },
);

test("another version's file is served and not kept, and an unknown one is not found", async () => {
  const get = (name: string) => fetch(`${server.url}/challenge/assets/${name}`);
  const { status, headers } = await get('styles.0000.}body{.css');
  expect([status, headers.get('cache-control')]).toEqual([200, 'no-store, no-transform']);
  for (const name of ['constructor', 'logo.0.0', `logo.0.${crypto.randomUUID()}`])
    expect((await get(name)).status).toBe(404);
});
