import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { sdkOf } from '../../support/challenges.ts';
import { RFC_TIME } from '../../support/codes.ts';
import { createTestDatabase } from '../../support/database.ts';
import { createClock, startTestServer } from '../../support/server.ts';
import { runSql } from '../../support/sql.ts';

const FOLDER = 'test/fixtures/releases/0.2.0';
const facts = JSON.parse(readFileSync(`${FOLDER}/facts.json`, 'utf8'));
const REMOVED_AT = '2005-03-19T00:00:00.000Z';

test("after the upgrade from 0.2.0, the log says when a factor was removed, and a browser counts as a code's", async () => {
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  const { databaseUrl } = database.settings;
  await runSql(databaseUrl, readFileSync(`${FOLDER}/dump.sql`, 'utf8'));
  await runSql(
    databaseUrl,
    `update access_events set type = 'AUTHENTICATOR_REMOVED', occurred_at = '${REMOVED_AT}'
      where type = 'RECOVERY_CODES_GENERATED' and client_id = 'alice'`,
  );
  const server = await startTestServer({
    database,
    clock: createClock(RFC_TIME),
    settings: { masterKey: facts.masterKey },
  });
  onTestFinished(server.close);
  const sdk = sdkOf({ url: server.url, apiKey: facts.apiKey });
  const [alice, bob] = [await sdk.client({ clientId: 'alice' }), await sdk.client({ clientId: 'bob' })];
  expect([alice.factorsChangedAt, bob.factorsChangedAt]).toEqual([
    REMOVED_AT,
    bob.authenticators[0].createdAt,
  ]);
  expect(await runSql(databaseUrl, 'select method from remembered_browsers')).toEqual([{ method: 'CODE' }]);
});
