import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { createTickgate } from '../../../sdk/src/index.ts';
import { ALL_TABLES } from '../../../src/db/operations/snapshot.ts';
import { parseMasterKey } from '../../../src/server/storage.ts';
import { backUp } from '../../../src/services/operations/backup.ts';
import { restoreBackup } from '../../../src/services/operations/restore.ts';
import { addMember, logIn, newTeam } from '../../support/members.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer();

test('a restore keeps members and their second factors, and lets nobody use an invitation again', async () => {
  const owner = await newTeam(server);
  const member = await addMember(server, owner, 'SUPPORT');
  const factor = await member.enableSecondFactor();
  const { token } = await owner.sdk.inviteMember({ email: 'leaver@example.com', role: 'OWNER' });
  const accept = () =>
    createTickgate({ url: server.url }).acceptInvitation({ token, password: 'long enough' });
  const { db } = server.core();
  const masterKey = parseMasterKey(server.database.settings.masterKey, 'The key');
  let backup: Buffer;
  await backUp(db, masterKey, new Date(), async (stream) => {
    backup = await buffer(stream);
  });
  await owner.sdk.removeMember({ id: (await accept()).id });

  await sql`truncate ${sql.join(ALL_TABLES.map((table) => sql.table(table)))}`.execute(db);
  await restoreBackup(db, masterKey, () => Readable.from([backup]));
  await expect(accept()).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await expect(logIn(server, member)).rejects.toMatchObject({ field: 'code' });
  server.clock.set(new Date(Date.now() + 60_000));
  for (const code of [factor.code(), factor.recoveryCodes[0]])
    expect(await logIn(server, member, code)).toMatchObject({ id: member.id });
});
