import type { GraphiQLOptions } from 'graphql-yoga';
import { BLANK_AUTHORIZATION, SESSION_HEADER } from './session-cookie.ts';

const HEADERS = JSON.stringify({ Authorization: BLANK_AUTHORIZATION }, null, 2);

// The editor does not wrap, and shows 48 columns on a laptop.
const TABS = [
  `# 1. Register a user.
# Sign in to the dashboard and run this, or
# put an API key in this tab's Headers pane.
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
  additionalHeaders: { [SESSION_HEADER]: '1' },
  defaultEditorToolsVisibility: 'headers',
  // The headers hold an API key, which does not belong in local storage.
  shouldPersistHeaders: false,
};

/** The page carries its scripts inline. It may load nothing else, and talk only to this server. */
const POLICY = [
  "default-src 'none'",
  "script-src 'unsafe-inline' blob:",
  "style-src 'unsafe-inline'",
  'img-src data:',
  'font-src data:',
  'worker-src blob:',
  "connect-src 'self'",
  "frame-ancestors 'none'",
].join('; ');

export const GRAPHIQL_HEADERS = {
  'content-security-policy': POLICY,
  'cross-origin-opener-policy': 'same-origin',
};

/** A link could otherwise fill the editor with a stranger's mutation, one click from running as the owner. */
const FORGET_LINKED_QUERY = "<script>history.replaceState(null, '', location.pathname)</script>";

/**
 * Tabs can be dragged, and GraphiQL loses a click that it takes for a drag, so a press switches. It learns the new
 * tab's operation 100 ms later, so a Run that comes sooner waits.
 */
const STEADY_TABS = `<script>{
let settling, run;
addEventListener('pointerdown', ({ button, target }) => button || target.closest('.graphiql-tab-button')?.click(), true);
addEventListener('click', (event) => {
  if (settling && event.target.closest('.graphiql-execute-button')) {
    event.stopPropagation();
    run = event.target.closest('button');
  }
  if (!event.target.closest('.graphiql-tab-button')) return;
  clearTimeout(settling);
  // The first timer starts the second after GraphiQL has started its own.
  settling = setTimeout(() => (settling = setTimeout(() => {
    settling = null;
    run?.click();
    run = null;
  }, 120)));
}, true);
}</script>`;

/** Loaded when first asked for: the bundle is 9 MB. */
export async function renderGraphiQL(options: GraphiQLOptions): Promise<string> {
  const page = (await import('@graphql-yoga/render-graphiql')).renderGraphiQL(options);
  return page.replace('</title>', `</title>${FORGET_LINKED_QUERY}${STEADY_TABS}`);
}
