import fc from 'fast-check';
import * as hostile from './hostile-values';
import { bodyOf, type Call } from './wire';

/** Changes one thing about a valid call. `at` chooses among the places that the call has. */
export type Spoiler = (call: Call, at: number) => void;

function pick<Item>(items: Item[], at: number): Item {
  return items[at % items.length];
}

/** Every object or list in a value, with each of its keys. Of a list, the first item is enough. */
function placesIn(parent: object): [parent: object, key: string][] {
  const entries = Object.entries(parent).slice(0, Array.isArray(parent) ? 1 : undefined);
  return entries.flatMap(([key, inner]): [object, string][] => [
    [parent, key],
    ...(typeof inner === 'object' && inner !== null ? placesIn(inner) : []),
  ]);
}

function changeField(change: (old: unknown) => unknown): Spoiler {
  return (call, at) => {
    const root = { json: structuredClone(call.json) };
    const [parent, key] = pick(placesIn(root), at);
    parent[key] = change(parent[key]);
    call.json = root.json;
  };
}

/** Lengthens text, names one more field of an object, or repeats a list's first item. */
function extended(old: unknown, text: string): unknown {
  if (Array.isArray(old)) return Array(text.length % 2 === 0 ? 2 : 1_001).fill(old[0]);
  if (typeof old !== 'object' || old === null) return `${old}${text}`;
  return { ...old, [text]: Object.values(old)[0] ?? 1 };
}

function absentFieldsOf({ fieldNames, json }: Call): string[] {
  return fieldNames.filter((name) => json[name] === undefined);
}

const field = fc.oneof(
  { arbitrary: hostile.value.map((value) => changeField(() => value)), weight: 2 },
  { arbitrary: hostile.text.map((text) => changeField((old) => extended(old, text))), weight: 1 },
);

const absentField = hostile.value.map((value): Spoiler => (call, at) => {
  call.json = { ...(call.json as object), [pick(absentFieldsOf(call), at)]: value };
});

const body = fc.tuple(hostile.bytes, fc.boolean()).map(([bytes, isCut]): Spoiler => (call, at) => {
  const whole = bodyOf(call);
  call.bytes = isCut ? whole.slice(0, at % (whole.length + 1)) : whole + bytes;
});

const edit = fc.tuple(hostile.component, fc.boolean()).map(
  ([text, isAdded]) =>
    (old: string) =>
      isAdded ? old + text : text,
);

const parameter = edit.map((change): Spoiler => (call, at) => {
  const parameters = call.segments.filter(({ value }) => value !== undefined);
  const segment = pick(parameters.length > 0 ? parameters : call.segments.slice(1), at);
  segment.value = change(segment.value ?? segment.name);
});

const queryValue = edit.map((change): Spoiler => (call, at) => {
  const query = new Map(call.query);
  const name = pick(call.queryNames, at);
  call.query = [...query.set(name, change(query.get(name) ?? ''))];
});

const queryName = edit.map((change): Spoiler => (call, at) => {
  const [name, value] = pick([...call.query, ['limit', '1']], at);
  call.query.push([pick([name, `${name}[a]`, change(name)], at >> 8), value]);
});

const header = fc.tuple(hostile.headerName, hostile.bytes).map(([name, bytes]): Spoiler => {
  return (call, at) => {
    const chosen = pick([name, pick(Object.keys(call.headers), at >> 1)], at);
    call.headers[chosen] = pick(['', call.headers[chosen] ?? ''], at >> 8) + bytes;
  };
});

/** The spoilers that suit a call, most of them aimed at what its route reads. */
export function spoilersOf(call: Call): fc.Arbitrary<[Spoiler, number]> {
  const { json, queryNames, segments } = call;
  const spoiler = fc.oneof(
    { arbitrary: field, weight: json === undefined ? 0 : 14 },
    { arbitrary: absentField, weight: absentFieldsOf(call).length === 0 ? 0 : 3 },
    { arbitrary: queryValue, weight: queryNames.length === 0 ? 0 : 7 },
    { arbitrary: parameter, weight: segments.some(({ value }) => value !== undefined) ? 3 : 1 },
    { arbitrary: header, weight: 3 },
    { arbitrary: queryName, weight: 1 },
    { arbitrary: body, weight: 1 },
  );
  return fc.tuple(spoiler, fc.nat());
}
