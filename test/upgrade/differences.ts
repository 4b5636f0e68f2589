/**
 * Where today's value departs from the one that a release gave. An object may have gained fields.
 * Every other field must be equal, and a list must keep its length and order.
 */
export function differences(released: unknown, today: unknown, path: string): string[] {
  if (Array.isArray(released) && Array.isArray(today)) {
    if (released.length !== today.length) {
      return [`${path} had ${released.length} items and has ${today.length}`];
    }
    return released.flatMap((item, index) => differences(item, today[index], `${path}[${index}]`));
  }
  if (isRecord(released) && isRecord(today)) {
    return Object.entries(released).flatMap(([name, value]) =>
      differences(value, today[name], `${path}.${name}`),
    );
  }
  return released === today ? [] : [`${path} was ${show(released)} and is ${show(today)}`];
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function show(value: unknown): string {
  return JSON.stringify(value)?.slice(0, 300) ?? 'missing';
}
