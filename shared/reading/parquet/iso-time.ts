/** Writes Parquet's dates and times in ISO 8601. A `Date` would round them to milliseconds, and cannot hold them all. */

const SECONDS_PER_DAY = 86_400;
/** The calendar repeats after this long. */
const CYCLE = { years: 400, days: 146_097 };

export function isoDate(daysSince1970: number): string {
  const cycles = Math.floor(daysSince1970 / CYCLE.days);
  const date = new Date((daysSince1970 - cycles * CYCLE.days) * SECONDS_PER_DAY * 1000);
  const year = date.getUTCFullYear() + cycles * CYCLE.years;
  const yearText = year >= 0 && year <= 9999 ? padded(year, 4) : (year < 0 ? "-" : "+") + padded(Math.abs(year), 6);
  return `${yearText}-${padded(date.getUTCMonth() + 1, 2)}-${padded(date.getUTCDate(), 2)}`;
}

/** How a column counts time. */
export interface TimeScale {
  /** How many digits a second has after the point: 3, 6 or 9. */
  digits: number;
  isUtc: boolean;
}

export function isoTime(ticksSinceMidnight: number, { digits, isUtc }: TimeScale): string {
  const fraction = ticksSinceMidnight % 10 ** digits;
  const seconds = (ticksSinceMidnight - fraction) / 10 ** digits;
  const clock = `${padded(Math.floor(seconds / 3600), 2)}:${padded(Math.floor(seconds / 60) % 60, 2)}:${padded(seconds % 60, 2)}`;
  return `${clock}.${padded(fraction, digits)}${isUtc ? "Z" : ""}`;
}

export function isoTimestamp(ticksSince1970: bigint, scale: TimeScale): string {
  const ticksPerDay = BigInt(SECONDS_PER_DAY * 10 ** scale.digits);
  const sinceMidnight = ((ticksSince1970 % ticksPerDay) + ticksPerDay) % ticksPerDay;
  return `${isoDate(Number((ticksSince1970 - sinceMidnight) / ticksPerDay))}T${isoTime(Number(sinceMidnight), scale)}`;
}

function padded(number: number, digits: number): string {
  return String(number).padStart(digits, "0");
}
