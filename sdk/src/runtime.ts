/**
 * Whether the runtime ties promises and I/O to the request that started them, as Cloudflare's workerd and
 * Vercel's Edge runtime do. One call must then never wait for another's work.
 */
export function isolatesRequests(): boolean {
  return (
    'WebSocketPair' in globalThis ||
    'EdgeRuntime' in globalThis ||
    globalThis.navigator?.userAgent === 'Cloudflare-Workers'
  );
}

/** The source of `fetch` in browsers and Bun, in Node.js, and in Deno. */
const BUILT_IN_SOURCE = /^function fetch\(\) \{\s*\[native code\]|internal\/deps\/undici|SafeArrayIterator/;

let lastSeen: { fetch: unknown; isBuiltIn: boolean } | undefined;

/**
 * Whether the global `fetch` is the runtime's own right now. Only its source shows a patch that is older
 * than this module. One that is not recognized counts as patched.
 */
export function hasBuiltInFetch(): boolean {
  const { fetch } = globalThis;
  if (!lastSeen || lastSeen.fetch !== fetch) {
    const isBuiltIn =
      fetch?.name === 'fetch' && BUILT_IN_SOURCE.test(Function.prototype.toString.call(fetch));
    lastSeen = { fetch, isBuiltIn };
  }
  return lastSeen.isBuiltIn;
}
