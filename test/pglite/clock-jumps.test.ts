import { expect, test } from 'vitest';
import { RETURN_URL } from '../support/challenges.ts';
import { movableSystemClock, serverOnSystemClock } from '../support/system-clock.ts';

const DAY = 86_400;
const YEAR = 365 * DAY;

test.for(['while it runs', 'while it is stopped'])(
  'after the clock jumps %s, deleting waits a day',
  { timeout: 90_000 },
  async (when) => {
    const clock = movableSystemClock();
    const server = await serverOnSystemClock({ logRetentionDays: 90 });
    const { tickgate } = server;
    const clientId = 'anna';
    await tickgate.registerClient({ clientId, expiresAt: new Date(Date.now() + 90 * DAY * 1000) });
    const jump = (seconds) =>
      when === 'while it runs' ? clock.setAhead(seconds) : server.restart(() => clock.setAhead(seconds));
    const types = async () => (await tickgate.accessLog()).nodes.map(({ type }) => type);
    const before = await types();

    await jump(YEAR);
    await expect(tickgate.registerClient({ clientId })).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
    const login = { clientId, returnUrl: RETURN_URL, whenNotEnrolled: 'SKIP' };
    await expect(tickgate.createChallenge(login)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    await server.tidyUp();
    await jump(YEAR + DAY / 2);
    await server.tidyUp();
    await jump(0);
    await server.tidyUp();
    expect([await tickgate.client({ clientId }), await types()]).toMatchObject([{ clientId }, before]);

    await jump(YEAR);
    await server.tidyUp();
    await jump(YEAR + DAY + 60);
    await server.tidyUp();
    expect(await types()).toEqual(['CLIENT_EXPIRED']);
  },
);
