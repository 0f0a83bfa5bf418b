import { readdir, readFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sdkOf } from '../../support/challenges.ts';
import { codeOf, RFC_SECRET as S } from '../../support/codes.ts';
import { FILES } from '../../support/import-files.ts';
import { CLI, emptyFolder, launch, tickgate } from '../../support/processes.ts';
import { useTestServer } from '../../support/server.ts';

const server = useTestServer({ settings: { openSignup: true } });

async function newShell() {
  const cwd = await emptyFolder();
  const { apiKey } = await server.createTenant();
  const env = { TICKGATE_URL: server.url, TICKGATE_API_KEY: apiKey };
  return { cwd, apiKey, env, run: (args: string[], input?: Buffer) => tickgate(args, { cwd, env, input }) };
}

test('a file of several parts: the dry run is the real run, with the lines of the file', async () => {
  const { cwd, run } = await newShell();
  const filler = Array.from({ length: 2100 }, (_, at) => `u${at};${S};6`);
  const lines = [
    'Tokens',
    'User;Secret;Digits',
    `zoë;${S};6`,
    ...filler,
    `zoë;${S};6`,
    `zoë;${S};8`,
    `"bob;${S};6`,
  ];
  await writeFile(join(cwd, 'in.csv'), `\uFEFF${lines.join('\r\n')}\r\n`, 'utf16le');
  const preview = await run(['import', '--dry-run', 'in.csv']);
  expect(preview.stdout).toMatch(
    /^line 2105 \(zoë\): rejected: .*\nline 2106: rejected: .*quote.\n2,101 imported, 1 unchanged, 2 rejected\n2,101 clients, 1 user left without a factor\n$/,
  );
  expect(await run(['import', 'in.csv'])).toEqual({
    code: 2,
    stdout: preview.stdout,
    stderr: expect.stringMatching(/^Format: csv\nAssumed .*\n$/),
  });
  expect(JSON.parse((await run(['export'])).stdout)).toHaveLength(2101);
});

const T = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP';

test('what one row says about a user holds in every part, from a pipe too', async () => {
  const { run, apiKey } = await newShell();
  const filler = Array.from({ length: 2100 }, (_, at) => `${at + 2000},u${at},${S},true,false`);
  const lines = [
    'Employee No,Name,Secret,Active,Locked',
    ...[
      `1001,J Smith,${S},true,false`,
      `1,ann,${S},true,false`,
      `2,bo,${S},false,false`,
      `3,cy,!,true,false`,
    ],
    ...filler,
    ...[
      `1002,J Smith,${T},true,false`,
      `1,ann,${T},true,true`,
      `2,bo,${T},true,false`,
      `3,cy,${S},true,false`,
    ],
  ];
  const file = Buffer.from(`${lines.join('\n')}\n`);
  const preview = await run(['import', '--dry-run', '-'], file);
  expect(preview.stdout).toMatch(
    /2,104 imported, 0 unchanged, 4 rejected\n2,103 clients, 2 users left without a factor\n$/,
  );
  expect(await run(['import', '-'], file)).toMatchObject({ code: 2, stdout: preview.stdout });
  expect((await run(['import', '-'], file)).stdout).toMatch(
    /0 imported, 2,104 unchanged, 4 rejected\n2,103 clients, 2 users/,
  );
  const stored = (id) =>
    server.ask(`{ client(clientId: "${id}") { status authenticators { id } } }`, {}, apiKey);
  expect(await Promise.all(['J Smith', 'ann', 'bo'].map(stored))).toMatchObject([
    null,
    { status: 'LOCKED', authenticators: [{}, {}] },
    { status: 'ACTIVE', authenticators: [{}] },
  ]);
  const namesake = await run(['import', '-'], Buffer.from(`employee_no,name,secret\n9,u7,${T}\n`));
  expect(namesake.stdout).toMatch(/different people.*\n.*1 rejected\n0 clients, 0 users/);
});

test("the command passes on an app's two tokens, a drift, a spent step and a token's algorithm", async () => {
  const { run, apiKey } = await newShell();
  const send = async (text, ...flags) => (await run(['import', '-', ...flags], Buffer.from(text))).code;
  expect(await send(`otpauth://totp/Acme:al?secret=${S}\notpauth://hotp/Globex:al?secret=${T}\n`)).toBe(0);
  const secret = `${'A2'.repeat(25)}QA`;
  const step = Math.floor(server.clock.now().getTime() / 30_000) + 4;
  const tokens = `serial,secret,drift,last_t,expiry\n7001,${secret},4,${step},2999-01-01\n`;
  expect([await send(tokens), await send(tokens, '--token-algorithm', 'sha256')]).toEqual([2, 0]);
  const validate = async (steps) => {
    const code = codeOf(`otpauth://totp/a?secret=${secret}&algorithm=SHA256`, server.clock.now(), steps);
    return (
      await server.ask(
        `mutation { validateCode(input: { clientId: "7001", code: "${code}" }) { outcome } }`,
        {},
        apiKey,
      )
    ).outcome;
  };
  expect([await validate(4), await validate(5)]).toEqual(['REPLAYED', 'VALID']);
});

test('a file in a code page is read once it is named, and a list of URLs says that it holds locks', async () => {
  const { run } = await newShell();
  const file = Buffer.from(`user,secret,blocked\n\xCB\xE5\xE2,${S},1\n`, 'latin1');
  expect(await run(['import', '-'], file)).toMatchObject({
    code: 2,
    stdout: expect.stringContaining('--encoding'),
  });
  expect((await run(['import', '-', '--encoding', 'windows-1251'], file)).stdout).toContain('(Лев): warning');
  expect(await run(['export', '--format', 'otpauth'])).toMatchObject({
    stdout: expect.stringMatching(/&suspended=true\n$/),
    stderr: expect.stringContaining('Some clients are suspended'),
  });
});

test('blocks survive the commands, and an export that lacks a client names it and exits with 2', async () => {
  const [from, to] = [await newShell(), await newShell()];
  const send = (shell, text) => shell.run(['import', '-'], Buffer.from(text));
  const [source, target] = [from, to].map(({ apiKey }) => sdkOf({ url: server.url, apiKey }));
  await send(from, `user,secret,lockedByWrongCodes\nal,${S},no\nbo,${S},yes\ncy,${S},no\n`);
  await send(from, 'user,secret,banned,suspension_reason\nal,,1,Fraud\n');
  await source.createRecoveryPass({ clientId: 'cy', reason: 'Lost phone' });
  const { code, stdout, stderr } = await from.run(['export', '--format', 'csv']);
  expect([code, stderr]).toEqual([2, expect.stringContaining('"cy" is not exported whole')]);
  await send(to, stdout);
  expect((await target.clients()).nodes).toMatchObject([
    { clientId: 'al', suspension: { reason: 'Fraud' } },
    { clientId: 'bo', status: 'LOCKED', suspension: null },
  ]);
});

test('namesakes stay apart, under their ids, through an export of URLs', async () => {
  const [from, to] = [await newShell(), await newShell()];
  const file = `clientId,label,secret\n1001,J Smith,${S}\n"a+b &c=d#é",J Smith,${'QX'.repeat(16)}\n`;
  await from.run(['import', '-'], Buffer.from(file));
  const { stdout: urls } = await from.run(['export', '--format', 'otpauth']);
  expect(await to.run(['import', '-'], Buffer.from(urls))).toMatchObject({ code: 0 });
  const exported = JSON.parse((await to.run(['export'])).stdout);
  expect(exported).toMatchObject([
    { clientId: '1001', label: 'J Smith', secret: S },
    { clientId: 'a+b &c=d#é', label: 'J Smith' },
  ]);
});

test('a long file that is cut off changes nothing', async () => {
  const { cwd, run } = await newShell();
  const rows = Array.from({ length: 9000 }, (_, user) => ({ user, secret: S }));
  await writeFile(join(cwd, 'in.json'), JSON.stringify(rows).slice(0, -20));
  expect(await run(['import', 'in.json'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('cut off'),
  });
  expect(JSON.parse((await run(['export'])).stdout)).toEqual([]);
});

test('an export is private, whole or not at all, and imports back', async () => {
  const { cwd, apiKey, run } = await newShell();
  expect(await run(['import', '-'], Buffer.from(FILES.PSKC))).toMatchObject({ code: 0 });
  const file = join(cwd, 'out.csv');
  await writeFile(file, 'old', { mode: 0o644 });
  const { key } = await server.createKey(['CLIENTS'], apiKey);
  const refused = await run(['export', '-o', 'out.csv', '--api-key', key]);
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('SECRETS') });
  expect([await readdir(cwd), await readFile(file, 'utf8')]).toEqual([['out.csv'], 'old']);

  for (const name of ['out.csv', 'out.txt']) {
    await run(['export', '-o', name]);
    expect((await stat(join(cwd, name))).mode & 0o777).toBe(0o600);
    expect((await run(['import', name])).stdout).toBe(
      '0 imported, 2 unchanged, 0 rejected\n2 clients, 0 users left without a factor\n',
    );
  }
});

test('columns are mapped, and a script is told how the file is read without being asked', async () => {
  const { cwd, run } = await newShell();
  const entry = { user: 'al', fields: { k: S, backup_codes: ['11112222'] }, team: 'red' };
  await writeFile(join(cwd, 'in.json'), JSON.stringify([entry]));
  expect(await run(['import', 'in.json'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--column secret=NAME'),
  });
  expect(await run(['import', 'in.json', '--column', 'secret=fields.k'])).toEqual({
    code: 0,
    stdout: '1 imported, 0 unchanged, 0 rejected\n1 client, 0 users left without a factor\n',
    stderr: expect.stringMatching(
      /^Format: json\nIgnored columns: team\nAssumed .*: type TOTP, algorithm SHA1, /,
    ),
  });
});

test('on a terminal, nothing is imported without a yes', async () => {
  const { cwd, env, run } = await newShell();
  await writeFile(join(cwd, 'in.csv'), `user,secret\nal,${S}\n`);
  // Python gives the command a terminal, and types its own input there.
  const withTerminal = [
    '-c',
    'import pty, sys; pty.spawn(sys.argv[1:])',
    process.execPath,
    CLI,
    'import',
    'in.csv',
  ];
  const typing = async (input: string, ...flags: string[]) =>
    (await launch('python3', [...withTerminal, ...flags], { cwd, env, input }).ended).stdout;
  expect(await typing('\n')).toMatch(/algorithm SHA1.*\[y\/N\].*Nothing was imported/s);
  expect(JSON.parse((await run(['export'])).stdout)).toEqual([]);
  expect(await typing('y\n')).toContain('1 imported');
  expect(await typing('\n', '--yes')).toContain('1 unchanged');
});

test("a user's .google_authenticator file brings its scratch codes, and a correction replaces its period", async () => {
  const { apiKey, run } = await newShell();
  const file = (option) => Buffer.from(`${S}\n" TOTP_AUTH\n${option}\n01234567\n`);
  expect((await run(['import', '-', '--user', 'al'], file(''))).code).toBe(0);
  expect((await run(['import', '-', '--user', 'al', '--replace-unused'], file('" STEP_SIZE 60'))).code).toBe(
    0,
  );
  const query = '{ client(clientId: "al") { recoveryCodesLeft authenticators { period } } }';
  expect(await server.ask(query, {}, apiKey)).toEqual({
    recoveryCodesLeft: 1,
    authenticators: [{ period: 60 }],
  });
});
