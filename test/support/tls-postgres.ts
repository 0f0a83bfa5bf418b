import { execFileSync } from 'node:child_process';
import { appendFile, chmod, chown, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';
import { startPostgres } from './postgres-cluster.ts';
import { POSTGRES_USER } from './postgres-programs.ts';

/** Each role is named after what it must do to get in. */
const RULES = `
  local all cleartext password
  local all all trust
  host all postgres,anyone 127.0.0.1/32 trust
  hostssl all tls 127.0.0.1/32 trust
  hostnossl all plain 127.0.0.1/32 trust
  host all scram 127.0.0.1/32 scram-sha-256
  host all cleartext 127.0.0.1/32 password
  hostssl all certified 127.0.0.1/32 cert`;

export const PASSWORD = 'p@ss+w/rd';

/** A PostgreSQL whose certificate is for `localhost` alone, from a private CA. The files are in its `folder`. */
export async function startTlsPostgres() {
  const cluster = await startPostgres();
  const { folder, data } = cluster;
  const openssl = (words: string) =>
    execFileSync('openssl', words.split(' '), { cwd: folder, stdio: 'pipe' });
  const newKey = (name: string, subject: string) =>
    `req -newkey rsa:2048 -nodes -keyout ${name}.key -subj /CN=${subject}`;
  for (const name of ['ca', 'other']) openssl(`${newKey(name, name)} -x509 -days 2 -out ${name}.crt`);
  for (const [name, subject] of Object.entries({ server: 'localhost', client: 'certified' })) {
    openssl(`${newKey(name, subject)} -out ${name}.csr`);
    openssl(
      `x509 -req -sha256 -days 2 -in ${name}.csr -CA ca.crt -CAkey ca.key -CAcreateserial -out ${name}.crt`,
    );
  }
  openssl('rsa -in client.key -aes128 -passout pass:sesame -out locked.key');
  for (const name of (await readdir(folder)).filter((file) => /\.(key|crt)$/.test(file))) {
    await chmod(join(folder, name), 0o600);
    if (POSTGRES_USER) await chown(join(folder, name), POSTGRES_USER.uid, POSTGRES_USER.gid);
  }

  const admin = new pg.Client(cluster.url);
  await admin.connect();
  for (const role of ['anyone', 'tls', 'plain', 'scram', 'cleartext', 'certified']) {
    await admin.query(`create role ${role} superuser login password '${PASSWORD}'`);
  }
  await admin.end();
  await writeFile(join(data, 'pg_hba.conf'), RULES);
  await appendFile(
    join(data, 'postgresql.conf'),
    "ssl = on\nssl_cert_file = '../server.crt'\nssl_key_file = '../server.key'\nssl_ca_file = '../ca.crt'\n",
  );
  await cluster.stop('fast');
  await cluster.start();
  return cluster;
}
