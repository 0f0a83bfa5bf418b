import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sdkOf } from '../support/challenges.ts';
import { enrol } from '../support/codes.ts';
import { useTestServer } from '../support/server.ts';

const server = useTestServer();
const FULL = "The database's disk is full.";

/** Until the result is called, `fs[name]` fails for the server's files, and the disk has no free block. */
function fillDisk(name) {
  const real = fs[name];
  const spies = [
    vi.spyOn(fs, name).mockImplementation((descriptor, ...rest) => {
      if (!fs.fstatSync(descriptor).isFile() || descriptor <= 2) return real(descriptor, ...rest);
      throw Object.assign(new Error('No space left on device'), { code: 'ENOSPC' });
    }),
    vi.spyOn(fs.promises, 'statfs').mockResolvedValue({ bavail: 0, bsize: 4096 }),
  ];
  syncBuiltinESMExports();
  const makeRoom = () => {
    for (const spy of spies) spy.mockRestore();
    syncBuiltinESMExports();
  };
  onTestFinished(makeRoom);
  return makeRoom;
}

const readiness = async () => {
  const response = await fetch(`${server.url}/readyz`);
  return `${response.status} ${await response.text()}`;
};

test.for(['writeSync', 'fsyncSync'])(
  'while %s finds no room, all is refused with the cause, and nothing answered is lost',
  async (name) => {
    const [early, late] = [await enrol(server), await enrol(server)];
    expect(await early.outcome(early.code())).toBe('VALID');
    const attempt = { clientId: late.clientId, code: late.code(), requestId: 'same' };
    const tickgate = sdkOf(server, { maxRetries: 0 });

    const makeRoom = fillDisk(name);
    for (let count = 0; count < 2; count++) {
      expect(await readiness()).toMatch(new RegExp(`^503.*${FULL}`));
      await expect(tickgate.validateCode(attempt)).rejects.toMatchObject({
        code: 'UNAVAILABLE',
        message: expect.stringContaining(FULL),
      });
    }
    makeRoom();
    expect(await readiness()).toMatch(/^200/);
    expect([await early.outcome(early.code()), (await tickgate.validateCode(attempt)).outcome]).toEqual([
      'REPLAYED',
      'VALID',
    ]);
  },
);
