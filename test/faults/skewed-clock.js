// Preloaded into a server, whose clock it puts CLOCK_SKEW_MS ahead.
const now = (
  (realNow) => () =>
    realNow() + Number(process.env.CLOCK_SKEW_MS)
)(Date.now);

globalThis.Date = new Proxy(Object.assign(Date, { now }), {
  construct: (target, args, newTarget) =>
    Reflect.construct(target, args.length > 0 ? args : [now()], newTarget),
});
