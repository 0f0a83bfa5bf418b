import type { Logger } from 'pino';
import type { Database } from '../../db/database.ts';
import { databaseTime } from '../../db/operations/clock.ts';
import type { Db } from '../../db/tables.ts';
import { unavailable } from '../../errors.ts';
import { backgroundTicket, type Ticket } from '../../fair-queue.ts';
import { MAX_SKEW_SECONDS } from '../../rules/time.ts';
import { noteTime } from './clock-jumps.ts';

/** A larger difference is worth a warning, and a larger step is a jump. */
const TOLERANCE_MS = 2000;

/** Under a wrong clock, every request compares it. This is a little less than housekeeping's minute. */
const REPEAT_REPORT_MS = 50_000;

/** Its work is admitted whatever the clock says. */
const CLOCK_TICKET = backgroundTicket(Symbol('clock'));

const NEVER = new Date(0);

/** When the process began, by the system's clock. It changes only when that clock jumps. */
const originOfClock = (): number => Date.now() - performance.now();

const isSameOrigin = (origin: number | undefined): boolean =>
  origin !== undefined && Math.abs(originOfClock() - origin) <= TOLERANCE_MS;

interface Reading {
  serverTime: Date;
  databaseTime: Date;
  skewMs: number;
  origin: number;
  agrees: boolean;
  /** It agrees, or it did and has not jumped since: then the database's clock is the one that went wrong. */
  isTrusted: boolean;
}

/** Decides whether this process may judge by its clock, and delete by it. An injected clock is always believed. */
export class ClockWatch {
  readonly now: () => Date;
  readonly #isInjected: boolean;
  readonly #db: Db;
  readonly #logger: Logger;
  #last: Reading | undefined;
  #agreedOrigin: number | undefined;
  /** Undefined while nothing may be deleted. */
  #doubtedMs: number | undefined;
  #checking: Promise<void> | undefined;
  #isEnforced = false;
  #lastReport: { result: string; at: number } | undefined;

  constructor(database: Database, logger: Logger, injected?: () => Date) {
    this.now = injected ?? (() => new Date());
    this.#isInjected = injected !== undefined;
    this.#db = database.dbFor(CLOCK_TICKET);
    this.#logger = logger;
  }

  /** Ahead of the database's clock, when last compared. */
  get skewSeconds(): number {
    return (this.#last?.skewMs ?? 0) / 1000;
  }

  /** From now on, `admit` refuses under a wrong clock. */
  enforce(): void {
    this.#isEnforced = !this.#isInjected;
  }

  admit(ticket: Ticket): Promise<void> | undefined {
    return this.#isGoodFor(ticket) ? undefined : this.#checkOrRefuse();
  }

  /** For work that was admitted, and must not be committed if the clock has jumped since. */
  confirm(ticket: Ticket): void {
    if (!this.#isGoodFor(ticket)) throw unavailable("This server's clock has jumped.");
  }

  /** A time that has surely come. Whatever cannot be undone goes by this one. */
  surelyPast(): Date {
    if (this.#isInjected) return this.now();
    if (this.#doubtedMs === undefined || !isSameOrigin(this.#agreedOrigin)) return NEVER;
    return new Date(Date.now() - this.#doubtedMs);
  }

  /** For what must be dated even under a wrong clock. */
  async bestTime(db: Db): Promise<Date> {
    const reading = await this.#read(db);
    return reading.isTrusted ? reading.serverTime : reading.databaseTime;
  }

  /** Compares the clocks, and logs what is wrong with them. Callers share the check that is under way. */
  check(): Promise<void> {
    this.#checking ??= this.#measure().finally(() => {
      this.#checking = undefined;
    });
    return this.#checking;
  }

  #isGoodFor(ticket: Ticket): boolean {
    if (!this.#isEnforced || ticket === CLOCK_TICKET) return true;
    return this.#last?.isTrusted === true && isSameOrigin(this.#last.origin);
  }

  async #checkOrRefuse(): Promise<void> {
    await this.check();
    const { isTrusted, serverTime, databaseTime } = this.#last as Reading;
    if (isTrusted) return;
    throw unavailable(
      `This server's clock says ${serverTime.toISOString()}, and the database's ${databaseTime.toISOString()}.`,
    );
  }

  async #measure(): Promise<void> {
    const reading = await this.#read(this.#db);
    const isNoted = reading.agrees && !this.#isInjected;
    // A database that cannot write still answers reads.
    const record = isNoted ? await noteTime(this.#db).catch(() => undefined) : undefined;
    const doubtedMs = record && record.jumpSeconds * 1000;
    if (record && doubtedMs && doubtedMs !== this.#doubtedMs) {
      const { jumpSeconds, doubtedUntil } = record;
      const news =
        'The clock has jumped, or no server ran. For a day, deleting goes by the time without that gap';
      this.#logger.info({ jumpSeconds, doubtedUntil }, news);
    }
    this.#doubtedMs = doubtedMs;
    if (reading.agrees) this.#agreedOrigin = reading.origin;
    this.#last = reading;
    this.#report(reading);
  }

  async #read(db: Db): Promise<Reading> {
    const origin = originOfClock();
    const before = this.now().getTime();
    const theirs = await databaseTime(db);
    const serverTime = this.now();
    if (!this.#isInjected && !isSameOrigin(origin)) return this.#read(db);
    // A slow answer is no skew: the database's time may lie anywhere between the two readings.
    const skewMs = Math.min(Math.max(theirs.getTime(), before), serverTime.getTime()) - theirs.getTime();
    const agrees = this.#isInjected || Math.abs(skewMs) <= MAX_SKEW_SECONDS * 1000;
    const isTrusted = agrees || isSameOrigin(this.#agreedOrigin);
    return { serverTime, databaseTime: theirs, skewMs, origin, agrees, isTrusted };
  }

  #report({ serverTime, databaseTime, skewMs, agrees, isTrusted }: Reading): void {
    if (Math.abs(skewMs) <= TOLERANCE_MS) return;
    const result = agrees
      ? 'good codes may be refused'
      : `nothing is ${isTrusted ? '' : 'judged or '}deleted`;
    const at = performance.now();
    if (this.#lastReport?.result === result && at - this.#lastReport.at < REPEAT_REPORT_MS) return;
    this.#lastReport = { result, at };
    this.#logger[agrees ? 'warn' : 'error'](
      { skewSeconds: skewMs / 1000, serverTime, databaseTime },
      `This server's clock and the database's disagree, so ${result}. Check NTP on both`,
    );
  }
}
