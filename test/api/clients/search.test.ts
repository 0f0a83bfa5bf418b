import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { FOLD_SEARCH_TEXT } from '../../../src/db/migrations/0017-screens.ts';
import { sdkOf } from '../../support/challenges.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

const TYPED = {
  Müller: 'muller',
  'José Núñez': 'JOSE nunez',
  Søren: 'soren',
  Wałęsa: 'walesa',
  Weiß: 'weiss',
  Yıldız: 'yildiz',
  Nguyễn: 'nguyen',
  Ὀδυσσεύς: 'οδυσσευς',
  Cœur: 'cœur',
  ガイ: 'ｶﾞｲ',
  김민준: '민준',
};

test('the search leaves accents aside, also for clients that were stored with them', async () => {
  const sdk = sdkOf(server);
  for (const label of Object.keys(TYPED))
    await sdk.registerClient({ clientId: crypto.randomUUID(), label, qr: false });
  async function expectAllFound() {
    for (const [label, typed] of Object.entries(TYPED)) {
      for (const search of [typed, label, label.normalize('NFD')])
        expect(
          (await sdk.clients({ search })).nodes.map((client) => client.label),
          search,
        ).toEqual([label]);
    }
  }
  await expectAllFound();

  const { db } = server.core();
  for (const label of Object.keys(TYPED)) {
    const searchText = label.normalize('NFKC').toLowerCase().replaceAll('ς', 'σ');
    await db.updateTable('clients').set({ searchText }).where('label', '=', label).execute();
  }
  await sql.raw(FOLD_SEARCH_TEXT).execute(db);
  await expectAllFound();
});
