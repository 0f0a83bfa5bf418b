export function percentile(values: number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.round(share * (sorted.length - 1))] ?? Number.NaN;
}

export const median = (values: number[]): number => percentile(values, 0.5);

export const rounded = (value: number, places = 0): number => Number(value.toFixed(places));

export function reportTarget(name: string, measured: string, met: boolean): void {
  console.log(`${met ? 'met   ' : 'MISSED'}  ${name}: ${measured}`);
}

export const mean = (values: number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;
