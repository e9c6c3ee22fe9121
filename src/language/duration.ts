const millisecondsIn: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** The milliseconds in a duration as Go writes it, or in a number of seconds. */
export function parseDuration(text: string): number | undefined {
  const withUnit = /^[\d.]+$/.test(text) ? `${text}s` : text;
  const parts = [...withUnit.matchAll(/(\d+\.?\d*|\.\d+)(ms|s|m|h)/g)];
  const total = parts.reduce((sum, [, amount, unit = '']) => sum + Number(amount) * (millisecondsIn[unit] ?? 0), 0);
  const isFullMatch = parts.map(([part]) => part).join('') === withUnit;
  return isFullMatch && total > 0 && total < 2 ** 40 ? Math.ceil(total) : undefined;
}
