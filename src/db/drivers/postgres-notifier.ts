import { sql } from 'kysely';
import type pg from 'pg';
import type { Bell } from '../database.ts';
import type { Db } from '../tables.ts';
import { createClient } from './postgres-client.ts';

const CHANNEL = 'tickgate_events';
const RECONNECT_MS = 500;

/** LISTEN needs a session, so it has a connection of its own, made again whenever it is lost. */
function listen(config: pg.ClientConfig, onRing: () => void): () => void {
  let client: pg.Client;
  let retry: NodeJS.Timeout | undefined;
  let stopped = false;
  const connect = (): void => {
    const current = createClient({ ...config, application_name: 'tickgate listener' });
    const hangUp = (): void => void current.connection.stream.destroy();
    client = current;
    current.on('notification', onRing).on('error', hangUp);
    current.once('end', () => {
      if (!stopped) retry = setTimeout(connect, RECONNECT_MS);
    });
    current
      .connect()
      .then(() => current.query(`listen ${CHANNEL}`))
      // Rings may have been missed meanwhile.
      .then(onRing, hangUp);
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

export function createBell(db: Db, config: pg.ClientConfig): Bell {
  return {
    ring: async () => void (await sql`notify ${sql.id(CHANNEL)}`.execute(db)),
    listen: (onRing) => listen(config, onRing),
  };
}
