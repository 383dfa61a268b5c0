/** Takes timing samples, summarises them and prints the rows of the benchmark. */

const WARM_UP_MS = 500;
const SAMPLE_MS = 250;

export interface Timing {
  median: number;
  /** Half the interquartile range, as a share of the median. */
  spread: number;
}

export function summarise(samples: readonly number[]): Timing {
  const sorted = samples.toSorted((a, b) => a - b);
  const quantile = (share: number): number => {
    const rank = share * (sorted.length - 1);
    return (sorted[Math.floor(rank)] + sorted[Math.ceil(rank)]) / 2;
  };
  return { median: quantile(0.5), spread: (quantile(0.75) - quantile(0.25)) / 2 / quantile(0.5) };
}

/** Returns one sample, in milliseconds. */
export type Sampler = () => number;

/** Returns a sampler that times one run of the action. */
export function timed(action: () => unknown): Sampler {
  return () => {
    const start = performance.now();
    action();
    return performance.now() - start;
  };
}

/**
 * Returns a sampler for work too short to time once, whose sample is the median of many runs. A warm-up comes first,
 * because after a peer has been started, the first write to each page of this process is a page fault.
 */
export function repeated(action: () => unknown): Sampler {
  return () => {
    const samples: number[] = [];
    for (const end = performance.now() + WARM_UP_MS; performance.now() < end; ) action();
    for (const end = performance.now() + SAMPLE_MS; performance.now() < end; ) samples.push(timed(action)());
    return summarise(samples).median;
  };
}

/**
 * Returns a timing for each sampler. They take turns, so that a slow period of the machine hits them all. `warmUps`
 * extra rounds come first, and are not counted.
 */
export function compare(samplers: readonly Sampler[], rounds: number, warmUps = 1): Timing[] {
  const table = Array.from({ length: warmUps + rounds }, () => samplers.map((sample) => sample())).slice(warmUps);
  return samplers.map((_, index) => summarise(table.map((round) => round[index])));
}

/** Prints one row: a label, a timing or other figure, and an optional comparison. */
export function print(label: string, value: Timing | string, ratio = ""): void {
  const formatMs = (ms: number): string => (ms >= 1000 ? `${(ms / 1000).toPrecision(3)} s` : `${ms.toPrecision(3)} ms`);
  const figure = typeof value === "string" ? value : `${formatMs(value.median)} ±${Math.round(100 * value.spread)}%`;
  console.log(`  ${label.padEnd(52)} ${figure.padStart(16)}  ${ratio}`.trimEnd());
}

/** Formats the ratio of `a` to `b`, such as "2.50 × node". */
export function times(a: Timing, b: Timing, what: string): string {
  return `${(a.median / b.median).toPrecision(3)} × ${what}`;
}
