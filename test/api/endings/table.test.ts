import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { resetPassword } from '../../../src/services/accounts/password-changes.ts';
import { sdkOf } from '../../support/challenges.ts';
import { GATE_ACCOUNT } from '../../support/gate.ts';
import { ownDatabase, stoppableServer } from '../../support/key-rotation.ts';
import { logIn } from '../../support/members.ts';
import { ALL_SCOPES } from '../../support/root-fields.ts';
import { useTestServer } from '../../support/server.ts';
import { ON_LOOPBACK } from '../../support/webhooks.ts';
import { ACTS, OPERATOR_ACTS } from './acts.ts';
import { makeGrants } from './grants.ts';

/** By act, and then by the thing that grants access. */
function readTable() {
  const page = readFileSync(new URL('README.md', import.meta.url), 'utf8');
  const cellsOf = (line) =>
    line
      .split('|')
      .slice(1, -1)
      .map((cell) => cell.replaceAll('*', '').trim());
  const columns = page.match(/(^\|.*\n)+/gm).flatMap((table) => {
    const [[, ...acts], , ...rows] = table.trim().split('\n').map(cellsOf);
    return acts.map((act, index) => [
      act,
      Object.fromEntries(rows.map(([name, ...cells]) => [name, cells[index]])),
    ]);
  });
  return Object.fromEntries(columns);
}

const TABLE = readTable();

async function ownerOfGate(server) {
  const credentials = { email: GATE_ACCOUNT, password: 'the password of the gate' };
  await resetPassword(server.core(), { ...credentials, removeSecondFactor: false });
  const login = await logIn(server, credentials);
  const { key: apiKey } = await server.createKey(ALL_SCOPES, login.token);
  return { login, apiKey, sdk: sdkOf({ url: server.url, apiKey }) };
}

async function fatesAfter(act, server, owner) {
  const made = await makeGrants(server, owner);
  await act(made);
  const fates = {};
  for (const [name, works] of Object.entries(made.grants)) fates[name] = (await works()) ? 'stays' : 'ends';
  return fates;
}

const SETTINGS = { ...ON_LOOPBACK, gateAccount: GATE_ACCOUNT, secondsBetweenLogins: 0 };
const server = useTestServer({ settings: SETTINGS });
const shared = {};
beforeAll(async () => {
  shared.owner = await ownerOfGate(server);
});

test('the table has a column for each act', () => {
  expect(Object.keys(TABLE)).toEqual(Object.keys({ ...ACTS, ...OPERATOR_ACTS }));
});

test.each(Object.keys(ACTS))('%s', async (name) => {
  expect(await fatesAfter(ACTS[name], server, shared.owner)).toEqual(TABLE[name]);
});

test.each(Object.keys(OPERATOR_ACTS))('%s', { timeout: 120_000 }, async (name) => {
  const empty = await ownDatabase();
  const own = await stoppableServer(SETTINGS);
  const act = (made) => OPERATOR_ACTS[name](made, empty);
  expect(await fatesAfter(act, own, await ownerOfGate(own))).toEqual(TABLE[name]);
});
