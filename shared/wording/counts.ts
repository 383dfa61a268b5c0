/** Groups digits without Intl, whose first use costs more than solving a puzzle. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** A count with its noun in the singular or the plural, such as "1 row" or "1,200 rows". */
export function formatCountOf(count: number, one: string, many: string): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}
