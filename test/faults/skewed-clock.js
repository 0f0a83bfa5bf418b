// Preloaded into a server, whose clock it puts CLOCK_SKEW_MS ahead. To move the clock while the server runs,
// keep the milliseconds in the file that CLOCK_SKEW_FILE names.
import { readFileSync } from 'node:fs';

const { CLOCK_SKEW_FILE, CLOCK_SKEW_MS } = process.env;
const realNow = Date.now;

/** The file is read every time, so the clock has jumped as soon as the file is replaced. */
const now = () => realNow() + Number(CLOCK_SKEW_FILE ? readFileSync(CLOCK_SKEW_FILE, 'utf8') : CLOCK_SKEW_MS);

globalThis.Date = new Proxy(Object.assign(Date, { now }), {
  construct: (target, args, newTarget) =>
    Reflect.construct(target, args.length > 0 ? args : [now()], newTarget),
});
