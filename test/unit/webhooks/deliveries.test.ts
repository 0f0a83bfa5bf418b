import { expect, test } from 'vitest';
import { chooseDeliveries } from '../../../src/services/webhooks/dispatcher.ts';

const keys = (...ids: string[]) => ids.map((id) => ({ accountId: id[0], id }));

test('an endpoint has one delivery at a time, and when all places are taken each account still gets one', () => {
  expect(chooseDeliveries(keys('a1', 'a2', 'b1'), keys('a1'), 3)).toEqual(keys('a2', 'b1'));
  expect(chooseDeliveries(keys('a3', 'b1', 'b2', 'c1'), keys('a1', 'a2'), 2)).toEqual(keys('b1', 'c1'));
});
