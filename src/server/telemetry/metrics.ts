import Fastify, { type FastifyInstance } from 'fastify';
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Database } from '../../db/database.ts';
import { type Address, listen } from '../../http/listen.ts';
import { OUTCOMES } from '../../rules/state.ts';
import type { Core } from '../../services/core/core.ts';
import { bothObservers } from '../../services/core/observer.ts';

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5];

function measureValidations(core: Core, registers: Registry[]): void {
  const outcomes = new Counter({
    name: 'tickgate_validations_total',
    help: 'Attempts by outcome; ERROR when none was reached.',
    labelNames: ['outcome'],
    registers,
  });
  for (const outcome of [...OUTCOMES, 'ERROR']) outcomes.inc({ outcome }, 0);
  const duration = new Histogram({
    name: 'tickgate_validation_duration_seconds',
    help: 'From joining the queue to the commit.',
    buckets: SECONDS,
    registers,
  });
  const batchSize = new Histogram({
    name: 'tickgate_validation_batch_size',
    help: 'Attempts in one transaction.',
    buckets: [1, 2, 4, 8, 16, 32, 64, 128, 256],
    registers,
  });
  core.observer = bothObservers(core.observer, {
    async validation(work) {
      const stop = duration.startTimer();
      let outcome = 'ERROR';
      try {
        const verdict = await work();
        outcome = verdict.answer.outcome;
        return verdict;
      } finally {
        stop();
        outcomes.inc({ outcome });
      }
    },
    batch(size, work) {
      batchSize.observe(size);
      return work();
    },
  });
}

function measureRequests(app: FastifyInstance, registers: Registry[]): void {
  const duration = new Histogram({
    name: 'tickgate_http_request_duration_seconds',
    help: 'Requests by route pattern and status.',
    labelNames: ['route', 'status'],
    buckets: SECONDS,
    registers,
  });
  app.addHook('onResponse', (request, reply, done) => {
    // A subscription lasts as long as its reader likes.
    if (reply.getHeader('content-type') !== 'text/event-stream') {
      duration.observe(
        { route: request.routeOptions.url ?? 'none', status: reply.statusCode },
        reply.elapsedTime / 1000,
      );
    }
    done();
  });
}

function measureState(core: Core, database: Database, registers: Registry[]): void {
  const gauge = (name: string, help: string, read: () => number): Gauge =>
    new Gauge({
      name: `tickgate_${name}`,
      help,
      registers,
      collect() {
        this.set(read());
      },
    });
  gauge('validations_waiting', 'Attempts that are queued or being decided.', () => core.validations.size);
  gauge('subscribers', 'Open subscriptions.', () => core.events.size);
  gauge(
    'clock_skew_seconds',
    "How far this server's clock is ahead of the database's.",
    () => core.clock.skewSeconds,
  );
  const { pools } = database;
  if (!pools) return;
  const sum = (count: keyof (typeof pools)[number]) => (): number =>
    pools.reduce((total, pool) => total + pool[count], 0);
  gauge('pool_connections', 'Open connections to PostgreSQL.', sum('totalCount'));
  gauge('pool_idle_connections', 'Those of them that are free.', sum('idleCount'));
  gauge(
    'pool_waiting_requests',
    'Statements that wait for a connection.',
    () => sum('waitingCount')() + database.waiting(),
  );
}

/** On a port of its own, so that no proxy rule is needed to keep it private. Returns the stop. */
export async function serveMetrics(
  app: FastifyInstance,
  core: Core,
  database: Database,
  address: Address,
): Promise<() => Promise<void>> {
  const register = new Registry();
  collectDefaultMetrics({ register });
  measureValidations(core, [register]);
  measureRequests(app, [register]);
  measureState(core, database, [register]);

  const server = Fastify({ forceCloseConnections: true });
  server.get('/metrics', async (_request, reply) =>
    reply.type(register.contentType).send(await register.metrics()),
  );
  await listen(server, address);
  return () => server.close();
}
