import { resolve } from 'node:path';
import type { RunningServer } from '../server/server.ts';
import type { ServerSettings } from '../server/server-settings.ts';

const REGISTER = 'mutation { registerClient(input: {clientId: "demo"}) { otpauthUrl } }';
const LOGIN = 'mutation ($input: LoginInput!) { login(input: $input) { token } }';

/** The operator's own password is not repeated: the shell fills it in, escaped for JSON. */
const PASSWORD_FROM_SHELL = String.raw`"$(printf %s "$TICKGATE_ADMIN_PASSWORD" | sed 's/["\]/\\&/g')"`;

const shellQuoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

function curl(url: string, body: string, apiKey?: string): string {
  const authorization = apiKey ? [`-H "Authorization: Bearer ${apiKey}"`] : [];
  return [
    `  curl ${url}/graphql`,
    "-H 'Content-Type: application/json'",
    ...authorization,
    `-d ${body}`,
  ].join(' \\\n    ');
}

function registerSteps(url: string, apiKey: string): string[] {
  return [
    '',
    'Register a first user:',
    '',
    curl(url, shellQuoted(JSON.stringify({ query: REGISTER })), apiKey),
  ];
}

function loginSteps(url: string, email: string): string[] {
  const body = JSON.stringify({ query: LOGIN, variables: { input: { email, password: '\0' } } });
  const pasteable = shellQuoted(body).replace('"\\u0000"', () => `"'${PASSWORD_FROM_SHELL}'"`);
  return [
    '',
    `Created the account ${email}. With its password in TICKGATE_ADMIN_PASSWORD, get a token:`,
    '',
    curl(url, pasteable),
  ];
}

function firstSteps({ url, firstAccount, firstAccountFile: file }: RunningServer): string[] {
  if (!firstAccount) {
    return file
      ? ['', `The first account's password and API key are in ${file}. Keep them, and delete it.`]
      : [];
  }
  const { email, generated } = firstAccount;
  if (!generated) return loginSteps(url, email);
  if (file) {
    return [
      '',
      `Created the first account, ${email}. Keep its password and API key, and then delete their file:`,
      '',
      `  ${file}`,
      ...registerSteps(url, `$(sed -n 's/^API key *//p' ${shellQuoted(file)})`),
    ];
  }
  return [
    '',
    'Created the first account. Keep these; they are not shown again:',
    '',
    `  E-mail     ${email}`,
    `  Password   ${generated.password}`,
    `  API key    ${generated.apiKey}`,
    ...registerSteps(url, generated.apiKey),
  ];
}

function gateLines({ url, gate }: RunningServer): string[] {
  if (!gate) return [];
  const users = gate.admitsEveryClient
    ? `every client of ${gate.accountEmail}`
    : `the file's users only. For every client, add --gate-account ${gate.accountEmail}`;
  return [`  Gate       ${new URL(gate.loginUrl, url)}, for ${users}`];
}

export function greeting(server: RunningServer, settings: ServerSettings): string {
  return [
    `Tickgate is running at ${server.url}`,
    '',
    `  Dashboard  ${server.core.publicUrl()}/`,
    `  GraphQL    ${server.core.publicUrl()}/graphql (GraphiQL in a browser)`,
    `  Database   ${settings.databaseUrl ? 'PostgreSQL' : `PGlite in ${resolve(settings.dataDir)}`}`,
    ...gateLines(server),
    ...firstSteps(server),
    '',
  ].join('\n');
}
