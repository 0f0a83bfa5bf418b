import { randomBytes } from 'node:crypto';
import { alterStatements } from './odd-settings.ts';
import { runSql } from './sql.ts';

interface DatabaseOptions {
  /** The name of a database to copy. */
  template?: string;
  oddSettings?: boolean;
}

export async function createPostgresDatabase(
  clusterUrl: string,
  { template = 'template1', oddSettings }: DatabaseOptions,
) {
  const name = `tickgate_test_${randomBytes(6).toString('hex')}`;
  await runSql(clusterUrl, `create database ${name} template ${template}`);
  // A copy does not get its template's settings.
  if (oddSettings) await runSql(clusterUrl, alterStatements(`database ${name}`));
  const url = new URL(clusterUrl);
  url.pathname = name;
  const drop = async () => void (await runSql(clusterUrl, `drop database ${name} with (force)`));
  return { name, url: url.href, drop };
}
