import { sql } from 'kysely';
import type pg from 'pg';
import type { Notifier } from '../database.ts';
import type { Db } from '../tables.ts';
import { Client } from './postgres-client.ts';

const CHANNEL = 'tickgate_events';
const RECONNECT_MS = 500;

/** LISTEN needs a session, so it has a connection of its own, made again whenever it is lost. */
function listen(config: pg.ClientConfig, onNotified: () => void): () => void {
  let client: pg.Client;
  let retry: NodeJS.Timeout | undefined;
  let stopped = false;
  const connect = (): void => {
    const current = new Client({ ...config, application_name: 'tickgate listener' });
    const hangUp = (): void => void current.connection.stream.destroy();
    client = current;
    current.on('notification', onNotified).on('error', hangUp);
    current.once('end', () => {
      if (!stopped) retry = setTimeout(connect, RECONNECT_MS);
    });
    current
      .connect()
      .then(() => current.query(`listen ${CHANNEL}`))
      // Notifications may have been missed meanwhile.
      .then(onNotified, hangUp);
  };
  connect();
  return () => {
    stopped = true;
    clearTimeout(retry);
    void client.end();
    // A stalled server would never acknowledge the goodbye.
    client.connection.stream.destroy();
  };
}

export function createNotifier(db: Db, config: pg.ClientConfig): Notifier {
  return {
    notify: async () => void (await sql`notify ${sql.id(CHANNEL)}`.execute(db)),
    listen: (onNotified) => listen(config, onNotified),
  };
}
