// Vault's TOTP engine on Raft storage, asked with a token that may only validate.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as rest } from 'node:timers/promises';
import { promisify } from 'node:util';
import { encodeSecret } from '../../src/rules/otp/secret.ts';
import { CACHE } from '../../test/support/cache.ts';
import { freePort } from '../../test/support/ports.ts';
import type { Load } from './load.ts';
import { createAttempts, secretOf } from './population.ts';
import { post } from './requests.ts';
import { onExit, type Server, temporaryFolder } from './servers.ts';

const run = promisify(execFile);
const FETCHED = join(CACHE, 'vault');
const WRITERS = 32;
const START_PATIENCE_MS = 60_000;

export interface Vault extends Pick<Server, 'child'> {
  version: string;
  load: Load;
  setAuditFile(isOn: boolean): Promise<void>;
}

const succeeds = (command: string, args: string[]): Promise<boolean> =>
  run(command, args).then(
    () => true,
    () => false,
  );

/** The one on the PATH, or else conda-forge's if micromamba is there to fetch it. */
export async function findVault(): Promise<string | undefined> {
  if (await succeeds('vault', ['version'])) return 'vault';
  const program = join(FETCHED, 'bin/vault');
  const create = ['create', '-y', '-q', '-p', FETCHED, '--override-channels', '-c', 'conda-forge', 'vault'];
  return existsSync(program) || (await succeeds('micromamba', create)) ? program : undefined;
}

async function launch(program: string, folder: string): Promise<Pick<Server, 'url' | 'child'>> {
  const [address, clusterAddress] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const config = {
    storage: { raft: { path: folder, node_id: 'bench' } },
    listener: { tcp: { address, cluster_address: clusterAddress, tls_disable: true } },
    api_addr: `http://${address}`,
    cluster_addr: `https://${clusterAddress}`,
    disable_mlock: true,
    log_level: 'error',
  };
  const file = join(folder, 'config.json');
  await writeFile(file, JSON.stringify(config));
  const child = spawn(program, ['server', '-config', file], { stdio: ['ignore', 'ignore', 'inherit'] });
  const exited = once(child, 'exit');
  onExit(async () => child.kill() && exited);
  return { url: config.api_addr, child };
}

async function waitFor(url: string): Promise<void> {
  const deadline = performance.now() + START_PATIENCE_MS;
  while (!(await fetch(url).catch(() => undefined))?.ok) {
    if (performance.now() > deadline) throw new Error('Vault did not start.');
    await rest(100);
  }
}

export async function startVault(program: string, keys: number): Promise<Vault> {
  const folder = await temporaryFolder();
  const { url, child } = await launch(program, folder);
  let rootToken = '';
  async function call(path: string, body?: object): Promise<ReturnType<typeof JSON.parse>> {
    const response = await fetch(`${url}/v1/${path}`, {
      method: body ? 'POST' : 'DELETE',
      headers: { 'x-vault-token': rootToken },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`Vault refused ${path}: ${text}`);
    return text && JSON.parse(text);
  }

  await waitFor(`${url}/v1/sys/init`);
  const initialized = await call('sys/init', { secret_shares: 1, secret_threshold: 1 });
  rootToken = initialized.root_token;
  const { version } = await call('sys/unseal', { key: initialized.keys[0] });
  await waitFor(`${url}/v1/sys/health`);
  await call('sys/mounts/totp', { type: 'totp' });
  await call('sys/policies/acl/validate', { policy: 'path "totp/code/*" { capabilities = ["update"] }' });
  const { auth } = await call('auth/token/create', { policies: ['validate'], no_default_policy: true });

  const nameOf = (index: number): string => `user${index}`;
  const nextAttempt = createAttempts(keys, nameOf);
  let made = 0;
  async function writeKeys(): Promise<void> {
    for (let index = made++; index < keys; index = made++) {
      await call(`totp/keys/${nameOf(index)}`, { key: encodeSecret(secretOf(index)), skew: 1 });
    }
  }
  await Promise.all(Array.from({ length: WRITERS }, writeKeys));

  const auditFile = join(folder, 'audit.log');
  return {
    child,
    version,
    load: {
      url,
      next() {
        const { clientId, code } = nextAttempt();
        return post(`/v1/totp/code/${clientId}`, { code }, { 'x-vault-token': auth.client_token });
      },
      expected: '"valid":true',
    },
    async setAuditFile(isOn) {
      await call('sys/audit/file', isOn ? { type: 'file', options: { file_path: auditFile } } : undefined);
      // Otherwise the kernel would write it out during another contender's turn.
      if (!isOn) await rm(auditFile);
    },
  };
}
