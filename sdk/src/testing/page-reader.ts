// A browser for Tickgate's own pages, whose markup is known. It would not do for any others.
import { TickgateError } from '../error.ts';

export interface Page {
  /** The hidden fields of each form, by its step. */
  forms: Map<string, Record<string, string>>;
  otpauthUrl: string | undefined;
  recoveryCodes: string[];
  /** Its heading and what it says is wrong. */
  words: string;
  /** By the server's clock, which a test may have moved. */
  servedAt: Date;
}

const MAX_REDIRECTS = 5;

const decode = (html: string): string =>
  html.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(Number(code)));

const allOf = (html: string, pattern: RegExp): string[] =>
  Array.from(html.matchAll(pattern), ([, found = '']) => found);

function readPage(html: string, servedAt: Date): Page {
  const forms = allOf(html, /<form method="post"(.*?)<\/form>/gs).map((form): Record<string, string> => {
    const fields = form.matchAll(/<input type="hidden" name="(\w+)" value="([^"]*)"/g);
    return Object.fromEntries(Array.from(fields, ([, name, value = '']) => [name, decode(value)]));
  });
  const said = [
    /<h1>(.*?)<\/h1>/gs,
    forms.length > 0 ? /role="alert".*?<span>(.*?)<\/span>/gs : /<\/h1>\s*<p>(.*?)<\/p>/gs,
  ];
  const shown = html.replace(/<noscript>.*?<\/noscript>|<div id="no-passkeys".*?<\/div>/gs, '');
  return {
    forms: new Map(forms.map((fields) => [fields.step ?? '', fields])),
    otpauthUrl: allOf(html, /href="(otpauth:[^"]+)"/g).map(decode)[0],
    recoveryCodes: allOf(/id="codes".*?<\/ul>/s.exec(html)?.[0] ?? '', /<li>(.*?)<\/li>/g),
    words: decode(said.flatMap((pattern) => allOf(shown, pattern)).join(': ')),
    servedAt,
  };
}

/** Each visit resolves to a page, or to the address outside the challenge that it leads to. */
export function browserAt(link: URL): (fields?: Record<string, string>) => Promise<Page | URL> {
  const cookies = new Map<string, string>();

  async function send(url: URL, fields?: Record<string, string>): Promise<Response> {
    const response = await fetch(url, {
      redirect: 'manual',
      headers: { cookie: [...cookies.values()].join('; ') },
      ...(fields && { method: 'POST', body: new URLSearchParams(fields) }),
    }).catch(() => {
      throw new TickgateError('NETWORK_ERROR', `The connection to Tickgate at ${url.origin} failed.`);
    });
    for (const line of response.headers.getSetCookie()) {
      const [pair = ''] = line.split(';');
      cookies.set(pair.slice(0, pair.indexOf('=')), pair);
    }
    return response;
  }

  return async (fields) => {
    let response = await send(link, fields);
    for (let count = 0; response.status === 303 && count < MAX_REDIRECTS; count++) {
      const next = new URL(response.headers.get('location') ?? '', link);
      if (next.origin !== link.origin || next.pathname !== link.pathname) return next;
      response = await send(next);
    }
    return readPage(await response.text(), new Date(response.headers.get('date') ?? Date.now()));
  };
}
