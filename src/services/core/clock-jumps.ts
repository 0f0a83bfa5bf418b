// Where the server and the database share a clock, nothing can say that it is wrong, only that it has jumped.
import { databaseTime, lockClockRecord, saveClockRecord } from '../../db/operations/clock.ts';
import type { ClockRecord } from '../../db/operations/rows.ts';
import type { Db } from '../../db/tables.ts';
import { secondsAfter } from '../../rules/throttle.ts';

/** The time is noted every minute. A time without any server looks like a jump, and is doubted like one. */
const LONGEST_GAP_SECONDS = 180;

/** Time for somebody to notice that codes are refused, and to set the clock. */
const DOUBT_SECONDS = 86_400;

export function afterReading({ seenAt, jumpSeconds, doubtedUntil }: ClockRecord, now: Date): ClockRecord {
  const doubted = doubtedUntil && doubtedUntil > now ? jumpSeconds : 0;
  const gap = seenAt ? Math.round((now.getTime() - seenAt.getTime()) / 1000) : 0;
  if (Math.abs(gap) <= LONGEST_GAP_SECONDS) return { seenAt: now, jumpSeconds: doubted, doubtedUntil };
  return {
    seenAt: now,
    jumpSeconds: Math.max(0, doubted + gap),
    doubtedUntil: secondsAfter(now, DOUBT_SECONDS),
  };
}

/** Notes the database's time, and returns by how much it has lately leaped ahead. */
export function noteTime(db: Db): Promise<ClockRecord> {
  return db.transaction().execute(async (tx) => {
    const record = afterReading(await lockClockRecord(tx), await databaseTime(tx));
    await saveClockRecord(tx, record);
    return record;
  });
}
