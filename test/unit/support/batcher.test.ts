import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { unavailable } from '../../../src/errors.ts';
import { RequestTicket } from '../../../src/fair-queue.ts';
import { Batcher } from '../../../src/services/support/batcher.ts';

function recordingBatcher(answer = async (items) => items) {
  const batches = [];
  const run = (items) => {
    batches.push(items);
    return answer(items);
  };
  return { batches, batcher: new Batcher({ run, maxBatch: 3, maxWaiting: 5 }) };
}

const settle = (promises) => Promise.all(promises.map((promise) => promise.catch((error) => error.code)));

test('batches are bounded, and work past the bound of the queue is refused until there is room', async () => {
  const { batcher, batches } = recordingBatcher();
  expect(await settle([1, 2, 3, 4, 5, 6].map((item) => batcher.submit(item)))).toEqual([
    1,
    2,
    3,
    4,
    5,
    'UNAVAILABLE',
  ]);
  expect(await batcher.submit(7)).toBe(7);
  expect(batches).toEqual([[1, 2, 3], [4, 5], [7]]);
});

test('a stuck lane holds up no other', async () => {
  const { batcher } = recordingBatcher((items) => (items[0] === 'stuck' ? new Promise(() => {}) : items));
  batcher.submit('stuck', 'a');
  expect(await batcher.submit('free', 'b')).toBe('free');
});

test('an outage fails those waiting too, without trying each', async () => {
  const { batcher, batches } = recordingBatcher(() => Promise.reject(unavailable('Away.')));
  expect(new Set(await settle([1, 2, 3, 4].map((item) => batcher.submit(item))))).toEqual(
    new Set(['UNAVAILABLE']),
  );
  expect(batches).toHaveLength(1);
});

test('a batch takes what arrived during the last one, and in the turn after it', async () => {
  const { batcher, batches } = recordingBatcher(async (items) => {
    if (items[0] === 'first') batcher.submit('meanwhile');
    return items;
  });
  await batcher.submit('first');
  await new Promise(process.nextTick);
  await batcher.submit('afterwards');
  expect(batches).toEqual([['first'], ['meanwhile', 'afterwards']]);
});

/** Its batches run until they are ended. An item's key is its first letter. */
function overlappingBatcher() {
  const running = [];
  const run = (items) => new Promise((resolve) => running.push({ items, end: () => resolve(items) }));
  const overlap = { least: 2, keyOf: (item) => item[0] };
  const batcher = new Batcher({ run, maxBatch: 3, maxWaiting: 1000, overlap });
  const look = async () => {
    // One turn for a batch to end, and one for the lane to wake.
    await nextTurn().then(nextTurn);
    return running.map(({ items }) => items.join(' '));
  };
  return {
    request(...items) {
      const ticket = new RequestTicket('account');
      for (const item of items) batcher.submit(item, 'account', ticket);
      return look();
    },
    end(index) {
      running.splice(index, 1)[0]?.end();
      return look();
    },
  };
}

test('a second batch begins once enough items wait, and a third never', async () => {
  const { request, end } = overlappingBatcher();
  expect(await request('a')).toEqual(['a']);
  expect(await request('b')).toEqual(['a']);
  expect(await request('c')).toEqual(['a', 'b c']);
  expect(await request('d', 'e')).toEqual(['a', 'b c']);
  expect(await end(1)).toEqual(['a', 'd e']);
});

test('however batches end, every item runs, in order within its key and within its request', async () => {
  const keys = fc.array(fc.constantFrom(...'abcdefgh'), { minLength: 1, maxLength: 5 });
  const steps = fc.array(fc.oneof(keys, fc.constantFrom(0, 1)), { maxLength: 20, size: 'max' });
  const property = fc.asyncProperty(steps, async (chosen) => {
    const { request, end } = overlappingBatcher();
    const [submitted, ended] = [[], []];
    let running = [];
    const endBatch = async (index) => {
      ended.push(...(running[index]?.split(' ') ?? []));
      running = await end(index);
    };
    for (const [number, step] of chosen.entries()) {
      if (typeof step === 'number') await endBatch(step);
      else {
        const items = step.map((key, place) => `${key}${place}-${number}`);
        submitted.push(...items);
        running = await request(...items);
      }
    }
    while (running.length > 0) await endBatch(running.length - 1);
    for (const groupOf of [(item) => item[0], (item) => item.split('-')[1]]) {
      const grouped = (items) => items.toSorted((a, b) => groupOf(a).localeCompare(groupOf(b)));
      expect(grouped(ended)).toEqual(grouped(submitted));
    }
  });
  await fc.assert(property, { seed: 1 });
});

test('items with the same key go into different batches, in their order, and hold up no others', async () => {
  const batches = [];
  const run = async (items) => batches.push(items) && items;
  const batcher = new Batcher({
    run,
    maxBatch: 3,
    maxWaiting: 9,
    apart: { most: 3, keyOf: (item) => item[0] },
  });
  const items = ['a1', 'a2', 'b1', 'a3', 'a4', 'c1', 'd1', 'd2'];
  expect(await settle(items.map((item) => batcher.submit(item)))).toEqual(items.with(4, 'UNAVAILABLE'));
  expect(batches).toEqual([
    ['a1', 'b1', 'c1'],
    ['a2', 'd1'],
    ['a3', 'd2'],
  ]);
});
