import { URI } from 'otpauth';
import type { Load } from './load.ts';
import { post } from './requests.ts';

const VERIFY = '/api/auth/two-factor/verify-totp';

interface User {
  headers: Record<string, string>;
  code(): string;
}

async function enrol(url: string, index: number): Promise<User> {
  const headers = { 'content-type': 'application/json', origin: url, cookie: '' };
  async function call(path: string, body: object): Promise<{ totpURI: string }> {
    const response = await fetch(url + path, { method: 'POST', headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`better-auth refused ${path}: ${await response.text()}`);
    const session = response.headers.getSetCookie().findLast((cookie) => cookie.includes('session_token'));
    headers.cookie = session?.split(';')[0] ?? headers.cookie;
    return response.json();
  }
  const password = 'a password for the benchmark';
  await call('/api/auth/sign-up/email', {
    name: `User ${index}`,
    email: `user${index}@example.com`,
    password,
  });
  const totp = URI.parse((await call('/api/auth/two-factor/enable', { password })).totpURI);
  await call(VERIFY, { code: totp.generate() });
  return { headers, code: () => totp.generate() };
}

/** Signed-in users, which is its cheaper path: during a sign-in it also makes a session. */
export async function enrolInBetterAuth(url: string, count: number): Promise<Load> {
  const users: User[] = [];
  while (users.length < count) {
    users.push(
      ...(await Promise.all(Array.from({ length: 20 }, (_, offset) => enrol(url, users.length + offset)))),
    );
  }
  let turn = 0;
  return {
    url,
    next() {
      const { headers, code } = users[turn++ % users.length];
      return post(VERIFY, { code: code() }, { host: new URL(url).host, ...headers });
    },
    expected: '"twoFactorEnabled":true',
  };
}
