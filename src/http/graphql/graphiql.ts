import type { GraphiQLOptions } from 'graphql-yoga';

const HEADERS = JSON.stringify({ Authorization: 'Bearer PASTE_YOUR_API_KEY' }, null, 2);

// The editor does not wrap, and shows 48 columns on a laptop.
const TABS = [
  `# 1. Register a user.
# Put your API key in the Headers pane below
# (each tab has its own), then run this.
# Open qrDataUrl in a new browser tab and
# scan it with an authenticator app.
mutation Register {
  registerClient(
    input: { clientId: "alice", issuer: "Acme" }
  ) {
    secret
    otpauthUrl
    qrDataUrl
  }
}
`,
  `# 2. Validate the code that the app shows.
# Run it twice: the second time is REPLAYED.
mutation Validate {
  validateCode(
    input: { clientId: "alice", code: "123456" }
  ) {
    valid
    outcome
    retryAfterSeconds
  }
}
`,
  `# 3. The log has every answer, newest first.
query Log {
  accessLog(first: 10) {
    nodes {
      occurredAt
      type
      outcome
      clientId
      ipAddress
    }
  }
}
`,
  `# 4. Watch events as they happen. Run this,
# then validate a code from another window.
subscription Live {
  accessEvents {
    occurredAt
    type
    outcome
    clientId
  }
}
`,
];

export const GRAPHIQL_OPTIONS: GraphiQLOptions = {
  title: 'Tickgate GraphiQL',
  defaultTabs: TABS.map((query) => ({ query, headers: HEADERS })),
  defaultHeaders: HEADERS,
  defaultEditorToolsVisibility: 'headers',
  // The headers hold an API key, which does not belong in local storage.
  shouldPersistHeaders: false,
};

/** The page carries its scripts inline. It may load nothing else, and talk only to this server. */
export const GRAPHIQL_POLICY = [
  "default-src 'none'",
  "script-src 'unsafe-inline' blob:",
  "style-src 'unsafe-inline'",
  'img-src data:',
  'font-src data:',
  'worker-src blob:',
  "connect-src 'self'",
  "frame-ancestors 'none'",
].join('; ');

/** Loaded when first asked for: the bundle is 9 MB. */
export async function renderGraphiQL(options: GraphiQLOptions): Promise<string> {
  return (await import('@graphql-yoga/render-graphiql')).renderGraphiQL(options);
}
