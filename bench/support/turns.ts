// Contenders take short turns, so that both sides of a ratio meet the same noise.
import type { Measurement } from './load.ts';
import { median, rounded } from './statistics.ts';

const WARM_UP_SECONDS = 4;

export type Measure = (seconds: number) => Promise<Measurement>;

export type Figure = 'perSecond' | 'p50';

/** Resolves to each contender's turns. */
export async function takeTurns(
  contenders: Measure[],
  rounds: number,
  seconds: number,
): Promise<Measurement[][]> {
  const entries = contenders.map((measure) => ({ measure, turns: [] as Measurement[] }));
  for (const measure of contenders) await measure(WARM_UP_SECONDS);
  for (let round = 0; round < rounds; round++) {
    // Every other round goes backwards, so that nobody always inherits another's unfinished work.
    for (const { measure, turns } of round % 2 ? entries.toReversed() : entries)
      turns.push(await measure(seconds));
  }
  return entries.map(({ turns }) => turns);
}

export interface Comparison {
  'a second': number;
  'the other': number;
  p50: number;
  'its p50': number;
  gain: number;
  range: string;
}

/** The gain is the median of the rounds' ratios, and above 1 where `own` is faster. */
export function compare(figure: Figure, own: Measurement[], other: Measurement[]): Comparison {
  const gains = own.map((turn, round) => {
    const ratio = turn[figure] / other[round][figure];
    return figure === 'p50' ? 1 / ratio : ratio;
  });
  const typical = (turns: Measurement[], key: Figure): number => median(turns.map((turn) => turn[key]));
  return {
    'a second': rounded(typical(own, 'perSecond')),
    'the other': rounded(typical(other, 'perSecond')),
    p50: rounded(typical(own, 'p50'), 2),
    'its p50': rounded(typical(other, 'p50'), 2),
    gain: rounded(median(gains), 3),
    range: [Math.min, Math.max].map((pick) => pick(...gains).toFixed(2)).join('–'),
  };
}
