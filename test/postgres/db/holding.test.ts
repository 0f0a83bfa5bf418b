import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { holdClientId } from '../../../src/services/clients/holding.ts';
import { withLog } from '../../../src/services/core/audit.ts';
import { enrol } from '../../support/codes.ts';
import { countWaiting } from '../../support/locks.ts';
import { callerWith } from '../../support/log.ts';
import { useTestServer } from '../../support/server.ts';
import { until } from '../../support/subscriptions.ts';

const server = useTestServer();

test('an id that an import takes between two reads is held without the factors of a client that was not locked', async () => {
  await enrol(server);
  const caller = await callerWith(server, server.apiKey);
  const importer = new pg.Client(server.database.settings.databaseUrl);
  await importer.connect();
  onTestFinished(() => importer.end());
  const copy = (table) => `
    insert into ${table} select (jsonb_populate_record(original,
      jsonb_build_object('client_id', 'late', 'id', gen_random_uuid()))).* from ${table} as original`;
  await importer.query(`begin; lock table authenticators; ${copy('clients')}; ${copy('authenticators')}`);

  const core = server.core();
  const holding = withLog(core, caller, (tx, log) =>
    holdClientId(core, { tx, log }, caller.account.id, 'late'),
  );
  await until(async () => (await countWaiting(server)) === 1);
  await importer.query('commit');
  const { client, authenticators } = await holding;
  expect({ client, authenticators }).toEqual({ client: null, authenticators: [] });
});
