import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Capacity, FairQueue, RequestTicket } from '../../../src/fair-queue.ts';
import { Batcher, batchedLookup } from '../../../src/services/support/batcher.ts';

const settle = () => new Promise(process.nextTick);

function committed(party) {
  const ticket = new RequestTicket(party);
  ticket.markCommitted();
  return ticket;
}

/** A queue whose jobs last until the test ends them. */
function watchedQueue(options) {
  const queue = new FairQueue(options);
  const seen = { begun: [], running: [], refused: [] };
  const enter = (ticket) =>
    queue.enter(ticket).then(
      (end) => {
        seen.begun.push(ticket.party);
        seen.running.push({ party: ticket.party, end });
      },
      (error) => seen.refused.push(`${ticket.party} ${error.code}`),
    );
  async function endJob(index = 0) {
    seen.running.splice(index, 1)[0].end();
    await settle();
  }
  return {
    ...seen,
    queue,
    endJob,
    async arrive(...parties) {
      for (const party of parties) enter(typeof party === 'string' ? new RequestTicket(party) : party);
      await settle();
    },
    async drain() {
      while (seen.running.length > 0) await endJob();
    },
  };
}

test('parties are served in rotation, whoever came first', async () => {
  const { arrive, drain, begun } = watchedQueue({ slots: 1, maxWaiting: 10 });
  await arrive(...'aaaaabbc');
  await drain();
  expect(begun.join('')).toBe('abcabaaa');
});

test('two floods whose jobs never end leave a slot to a third party', async () => {
  const { arrive, begun } = watchedQueue({ slots: 5, maxWaiting: 10 });
  await arrive(...'aaaaaabbbbbbc');
  expect(begun.join('')).toBe('aaabc');
});

test('past its limit a party is refused, but not another, nor what has committed', async () => {
  const { arrive, drain, begun, refused } = watchedQueue({ slots: 1, maxWaiting: 2 });
  await arrive(...'aaab', committed('a'));
  await drain();
  expect([begun.join(''), refused]).toEqual(['abaa', ['a UNAVAILABLE']]);
});

test('while committed work overfills a line, every queue refuses its party', async () => {
  const drawing = watchedQueue({ slots: 1, maxWaiting: 1 });
  const pool = watchedQueue({ slots: 5, maxWaiting: 10 });
  await drawing.arrive(committed('a'), committed('a'));
  await pool.arrive('a', 'b');
  await drawing.drain();
  await pool.arrive('a');
  expect([pool.begun, pool.refused]).toEqual([['b', 'a'], ['a UNAVAILABLE']]);
});

test('a long wait ends in a refusal, unless the request has committed', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const { arrive, drain, begun, refused } = watchedQueue({ slots: 1, maxWaiting: 5, patienceMs: 100 });
  await arrive('a', 'b', committed('c'));
  vi.advanceTimersByTime(100);
  await drain();
  expect([begun, refused]).toEqual([['a', 'c'], ['b UNAVAILABLE']]);
});

test('in any order of events a newcomer is let in, no slot is given twice, and nobody is forgotten', async () => {
  const events = fc.array(fc.oneof(fc.constantFrom(...'aaabcd'), fc.nat(4)), { size: 'large' });
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 5 }), events, async (slots, script) => {
      const { queue, arrive, endJob, drain, begun, running, refused } = watchedQueue({
        slots,
        maxWaiting: 4,
      });
      for (const event of script) {
        if (typeof event === 'string') await arrive(event);
        else if (running.length > 0) await endJob(event % running.length);
        expect(running.length).toBeLessThanOrEqual(slots);
      }
      await arrive('newcomer');
      await drain();
      expect(begun).toContain('newcomer');
      expect(begun.length + refused.length).toBe(
        script.filter((event) => typeof event === 'string').length + 1,
      );
      expect(queue.waiting).toBe(0);
    }),
    { seed: 11, numRuns: 100 },
  );
});

test('a capacity counts weight, and a crowded one gives even shares', () => {
  const capacity = new Capacity(100);
  capacity.add('a', 60);
  expect([capacity.admits('a', 40), capacity.admits('a', 41), capacity.admits('b', 101)]).toEqual([
    true,
    false,
    false,
  ]);
  capacity.add('b', 100);
  capacity.add('c', 30);
  capacity.add('d', 10);
  expect([...'abcde'].map((party) => capacity.admits(party))).toEqual([false, false, true, true, true]);
});

test('a full lane of a batcher refuses neither another lane nor a request that has committed', async () => {
  const batcher = new Batcher({ run: async (items) => items, maxBatch: 2, maxWaiting: 2 });
  const tickets = [...[...'aaab'].map((party) => new RequestTicket(party)), committed('a')];
  const results = tickets.map((ticket) =>
    batcher.submit('done', ticket.party, ticket).catch(({ code }) => code),
  );
  expect(await Promise.all(results)).toEqual(['done', 'done', 'UNAVAILABLE', 'done', 'done']);
  expect(tickets.map((ticket) => ticket.committed)).toEqual([true, true, false, true, true]);
});

test('a flood of look-ups for one key leaves room for another', async () => {
  const lookUp = batchedLookup(
    async (keys) => keys,
    (key) => key,
  );
  const keys = [...Array(5001).fill('flood'), 'other'];
  const results = await Promise.all(keys.map((key) => lookUp(key).catch(({ code }) => code)));
  expect(results.slice(-3)).toEqual(['flood', 'UNAVAILABLE', 'other']);
});
