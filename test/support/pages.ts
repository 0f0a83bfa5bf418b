import { parseSetCookie } from 'cookie';
import type { TestServer } from './server.ts';

const unescapeHtml = (text: string) => text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));

/** A browser without scripts, over HTTP. It takes every link to `server`, as a proxy would. */
export function pageBrowser(server: TestServer, usualHeaders = {}) {
  const cookies = new Map<string, string>();

  /** One request, whose redirect is not followed. */
  async function send(link: string, { headers = {}, ...init }: RequestInit = {}) {
    const { pathname, search } = new URL(link, server.url);
    const cookie = [...cookies].map((pair) => pair.join('=')).join('; ');
    const response = await fetch(server.url + pathname + search, {
      ...init,
      redirect: 'manual',
      headers: { cookie, ...usualHeaders, ...headers },
    });
    const given = response.headers.getSetCookie().map((line) => parseSetCookie(line));
    for (const { name, value, maxAge } of given) maxAge > 0 ? cookies.set(name, value) : cookies.delete(name);
    const source = await response.text();
    const location = response.headers.get('location');
    const find = (pattern: RegExp) => unescapeHtml(pattern.exec(source)?.[1] ?? '');
    const form = { action: find(/method="post" action="(.*?)"/), csrf: find(/name="csrf" value="(.*?)"/) };
    const post = (fields: object, more = {}) =>
      send(form.action, {
        method: 'POST',
        body: new URLSearchParams({ csrf: form.csrf, ...fields }),
        headers: more,
      });
    const options = JSON.parse(find(/data-options="(.*?)"/) || 'null');
    /** What the script posts after a ceremony, in which `answer` plays the browser. */
    const passkeyFields = (answer) => ({
      step: options.user ? 'createPasskey' : 'usePasskey',
      item: find(/id="passkey".*?name="item" value="(.*?)"/s),
      response: JSON.stringify(answer(options)),
    });
    return {
      status: response.status,
      headers: response.headers,
      cookies: given,
      source,
      location,
      proof: location && URL.parse(location)?.searchParams.get('proof'),
      language: find(/<html lang="(.*?)"/),
      title: find(/<h1>(.*?)</),
      notice: find(/(?<!hidden>|<noscript>)<p class="notice.*?<span>(.*?)</),
      lead: find(/<\/h1>\s*<p>(.*?)</),
      /** Where its links lead. */
      links: [...source.matchAll(/<a [^>]*href="(.*?)"/g)].map(([, href]) => unescapeHtml(href)),
      recoveryCodes: [...source.matchAll(/<li>([\w-]{29})</g)].map(([, code]) => code),
      otpauthUrl: find(/href="(otpauth:.*?)"/),
      options,
      passkeyFields,
      form,
      post,
      submit: async (fields: object, more = {}) => follow(await post(fields, more)),
    };
  }

  /** Up to the application's door. */
  const follow = async (answer) =>
    answer.location?.startsWith('/') ? follow(await send(answer.location)) : answer;

  return { cookies, send, open: async (link: string, headers = {}) => follow(await send(link, { headers })) };
}
