import type { ReactNode } from 'react';
import type { Overview, OverviewBucket } from 'tickgate-sdk';
import { formatCount } from '../lib/format.ts';

const GRID_STEPS = 4;
const TIME_LABELS = 6;
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const CLOCK = new Intl.DateTimeFormat(undefined, { hour: 'numeric', minute: '2-digit' });
const DAY = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric' });

/** The smallest round, whole step by which the grid reaches the highest bar. */
function gridStep(highest: number): number {
  const least = Math.max(1, highest / GRID_STEPS);
  const power = 10 ** Math.floor(Math.log10(least));
  const steps = [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8].map((factor) => factor * power);
  return steps.find((step) => step >= least && Number.isInteger(step)) ?? 10 * power;
}

function nameOf({ startsAt }: OverviewBucket, bucketSeconds: number): string {
  const start = Date.parse(startsAt);
  // By its noon: a day's start may be up to an hour off the local midnight.
  return bucketSeconds >= 86_400 ? DAY.format(start + bucketSeconds * 500) : CLOCK.format(start);
}

function Numbers({ overview: { buckets, bucketSeconds } }: { overview: Overview }): ReactNode {
  return (
    <details className="numbers">
      <summary>Show as a table</summary>
      <table aria-label="Codes over time">
        <thead>
          <tr>
            <th scope="col">From</th>
            <th scope="col">Accepted</th>
            <th scope="col">Refused</th>
          </tr>
        </thead>
        <tbody>
          {buckets.map((bucket) => (
            <tr key={bucket.startsAt}>
              <th scope="row">{nameOf(bucket, bucketSeconds)}</th>
              <td>{formatCount(bucket.accepted)}</td>
              <td>{formatCount(bucket.refused)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </details>
  );
}

export function Chart({ overview }: { overview: Overview }): ReactNode {
  const { buckets, bucketSeconds } = overview;
  const step = gridStep(Math.max(...buckets.map(({ accepted, refused }) => accepted + refused)));
  const lines = Array.from({ length: GRID_STEPS + 1 }, (_, index) => (GRID_STEPS - index) * step);
  const height = (count: number): string => `${(100 * count) / (GRID_STEPS * step)}%`;
  const labelEvery = Math.ceil(buckets.length / TIME_LABELS);
  const summary = `Bar chart of ${formatCount(overview.accepted)} accepted and ${formatCount(overview.refused)} refused codes. A table follows.`;
  return (
    <div className="chart">
      <div className="plot" role="img" aria-label={summary}>
        <div className="grid">
          {lines.map((line) => (
            <span key={line}>{COMPACT.format(line)}</span>
          ))}
        </div>
        <div className="bars">
          {buckets.map((bucket, index) => (
            <div
              key={bucket.startsAt}
              className="bar"
              data-half={index < buckets.length / 2 ? 'first' : 'last'}
            >
              {bucket.refused > 0 && <i className="refused" style={{ height: height(bucket.refused) }} />}
              {bucket.accepted > 0 && <i className="accepted" style={{ height: height(bucket.accepted) }} />}
              {index % labelEvery === 1 && (
                <span className="tick" data-minor={index % (2 * labelEvery) === 1}>
                  {nameOf(bucket, bucketSeconds)}
                </span>
              )}
              <div className="tip">
                <b>{nameOf(bucket, bucketSeconds)}</b>
                <span className="key accepted">{formatCount(bucket.accepted)} accepted</span>
                <span className="key refused">{formatCount(bucket.refused)} refused</span>
              </div>
            </div>
          ))}
        </div>
      </div>
      <p className="legend">
        <span className="key accepted">Accepted</span>
        <span className="key refused">Refused</span>
      </p>
      <Numbers overview={overview} />
    </div>
  );
}
