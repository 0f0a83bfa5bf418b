import { sql } from 'kysely';

/** Removes a client as a released server could: what it spent waits in a table, with its sealed secret. */
export async function leaveRemoved(server, clientId: string) {
  const { db } = server.core();
  await sql`
    insert into removed_authenticators
    select account_id, client_id, id, algorithm, period, sealed_secret, last_step, steps_ahead
    from authenticators where client_id = ${clientId}`.execute(db);
  await db.deleteFrom('clients').where('clientId', '=', clientId).execute();
}
